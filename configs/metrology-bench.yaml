# yaml-language-server: $schema=bench.schema.json
# A metrology-grade bench: the residual of a 6 dB pad has a standard uncertainty near 0.02 dB. The figures illustrate
# the forms that can be written; they are no instrument's own. Replace each from your data sheets and certificates.

name: metrology bench

vna:
  class: laboratory
  resource:
meter:
  resource:
  sensor: multi-path
  max_input: 20 dBm
source:
  resource:
  pad: 20 dB

uncertainty:
  meter:
    linearity: {expanded: 0.02 dB, k: 2}
    linearity_across: {expanded: 0.03 dB, k: 2}
    instrument_linearity: 0.01 dB
    range_change: 0.01 dB
    resolution: 0.001 dB
    isolation: 120 dB
  source:
    drift: 0.005 dB
    harmonics: 50 dB
  connector:
    repeatability:
      - {up_to: 8 GHz, value: 0.003 dB}
      - {value: 0.005 dB}
  vna:
    directivity: 50 dB
    source_match: 44 dB
    load_match: 48 dB
    crosstalk: 115 dB
    reflection_tracking: 0.02 dB
    transmission_tracking: 0.02 dB
    linearity: 0.005 dB
    linearity_per_10_db: 0.002 dB
    noise_floor: 110 dB
    drift: 0.005 dB
    cable: 0.005 dB
    trace_noise: 0.001 dB
