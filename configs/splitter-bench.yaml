# yaml-language-server: $schema=bench.schema.json
# A calibration lab's bench in 2.92 mm connectors: a two-resistor splitter, two R&S NRP40T thermal sensors, and an
# Anritsu MS4644B VNA calibrated with a 36585K AutoCal. Use it with `repeats: 4` and a level of 0 to +10 dBm.
# A figure marked [R&S] is from the NRP40T's data sheet, and one marked [Anritsu] from the MS4640B series data sheet.
# The others are our estimates. Replace them with your own.

name: splitter bench

vna:
  resource:
  class: laboratory
meter:
  resource:
  driver: rs-nrp
  sensor: thermal
  max_input: 20 dBm                                  # [R&S]
monitor:
  resource:
  driver: rs-nrp
  sensor: thermal
  max_input: 20 dBm                                  # [R&S]
source:
  resource:
  pad: 0 dB                                          # the monitor makes a pad unnecessary
# A real run needs your splitter's S-parameters. The simulator supplies its own.
# splitter: splitter.s3p                             # ports: 1 source, 2 test, 3 monitor

uncertainty:
  meter:
    linearity: {expanded: 0.010 dB, k: 2}            # [R&S] relative power measurements
    compression: 0                                   # [R&S] included in that figure
    instrument_linearity: 0                          # the sensor has no separate meter
    zero_set_low: {expanded: 25 nW, k: 2}            # [R&S]
    zero_drift_low: {expanded: 8 nW, k: 2}           # [R&S]
    noise_low: 200 nW                                # estimate: [R&S] gives 25 nW in 10.24 s; 16 averages take 0.16 s
    resolution: 0.001 dB                             # estimate
    isolation: 110 dB                                # estimate
  monitor:
    drift: 0.004 dB                                  # estimate
  source:
    harmonics: 35 dB                                 # estimate
  connector:
    repeatability:                                   # estimate, for clean and torqued precision connectors
      - {up_to: 2 GHz, value: 0.002 dB}
      - {up_to: 8 GHz, value: 0.003 dB}
      - {up_to: 20 GHz, value: 0.005 dB}
      - {up_to: 40 GHz, value: 0.01 dB}
    reflection:                                      # estimate
      - {up_to: 8 GHz, value: 0.001}
      - {up_to: 20 GHz, value: 0.002}
      - {up_to: 40 GHz, value: 0.004}
  vna:
    directivity:                                     # [Anritsu]
      - {up_to: 10 MHz, value: 40 dB}
      - {up_to: 2.5 GHz, value: 43 dB}
      - {up_to: 20 GHz, value: 50 dB}
      - {up_to: 40 GHz, value: 48 dB}
    source_match:                                    # [Anritsu]
      - {up_to: 10 MHz, value: 40 dB}
      - {up_to: 40 GHz, value: 47 dB}
    load_match:                                      # [Anritsu], less the 8 dB that it allows for a cable
      - {up_to: 2.5 GHz, value: 35 dB}
      - {up_to: 20 GHz, value: 42 dB}
      - {up_to: 40 GHz, value: 40 dB}
    reflection_tracking:                             # [Anritsu]
      - {up_to: 10 MHz, value: 0.10 dB}
      - {up_to: 2.5 GHz, value: 0.05 dB}
      - {up_to: 20 GHz, value: 0.09 dB}
      - {up_to: 40 GHz, value: 0.14 dB}
    transmission_tracking:                           # [Anritsu]
      - {up_to: 10 MHz, value: 0.10 dB}
      - {up_to: 20 GHz, value: 0.03 dB}
      - {up_to: 40 GHz, value: 0.07 dB}
    crosstalk: 110 dB                                # estimate, as are the rest
    noise_floor: 100 dB
    trace_noise: 0.002 dB
    linearity: 0.02 dB
    linearity_per_10_db: 0
    drift: 0.01 dB
    cable: 0.02 dB
  reflections:
    splitter:                                        # estimate: this VNA's directivity, with one connection
      - {up_to: 10 MHz, value: 0.007}
      - {up_to: 2.5 GHz, value: 0.005}
      - {up_to: 20 GHz, value: 0.003}
      - {up_to: 40 GHz, value: 0.005}
    load_file:                                       # estimate, on the same basis
      - {up_to: 10 MHz, value: 0.007}
      - {up_to: 2.5 GHz, value: 0.005}
      - {up_to: 20 GHz, value: 0.003}
      - {up_to: 40 GHz, value: 0.005}
