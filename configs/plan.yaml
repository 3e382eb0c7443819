# yaml-language-server: $schema=plan.schema.json
# One DUT and how to measure it. Paths are relative to this file.

dut:
  name: 10 dB pad
  serial: "00123"
  # max_input: 30 dBm            # labattn refuses a level that would exceed this
  # max_gain: 20 dB              # for an amplifier: it protects the VNA and the sensor

# Optional. The nominal loss also lets labattn notice that the wrong DUT is connected.
specification: {nominal: 10 dB, tolerance: 0.5 dB}

sweep: {start: 100 MHz, stop: 18.1 GHz, points: 19}    # or add `spacing: log`; or {frequencies: [1 GHz, 2.4 GHz]}

# The level after the source's pad; the sensor gets all of it for P1. This one keeps P1 and P2 on one path of a
# multi-path sensor. For a high loss or a thermal sensor, raise it: `labattn measure --dry-run` says how far.
level: -12 dBm
averaging: {noise: 0.003 dB}     # each point is averaged only as long as it needs to reach this noise

# reference: measure             # if source and sensor mate only through an adapter; or give its .s2p file
# repeats: 4                     # remake the connections, and use their scatter
# detect: 0.2 dB                 # inconclusive unless an error this small would have been caught
# report: {operator: Your name, temperature: 23 °C, humidity: 45 %}

bench: bench.yaml
