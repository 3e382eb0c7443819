# yaml-language-server: $schema=plan.schema.json
# A tray of DUTs that share the reflections and P1. The limits here are examples: take yours from the data sheets.

duts:                            # or the path of a CSV or .xlsx table, with the columns name, serial, nominal, tolerance
  - {name: 3 dB pad, serial: A1, specification: {nominal: 3 dB, tolerance: 0.3 dB}}
  - {name: 6 dB pad, serial: A2, specification: {nominal: 6 dB, tolerance: 0.3 dB}}
  - {name: 10 dB pad, serial: A3, specification: {nominal: 10 dB}}
  - {name: 20 dB pad, serial: A4, specification: {nominal: 20 dB}}

specification:                   # for every DUT, unless it gives its own
  tolerance: [{up_to: 8 GHz, value: 0.5 dB}, {value: 0.7 dB}]
  vswr: [{up_to: 8 GHz, value: 1.25}, {value: 1.4}]

sweep: {start: 100 MHz, stop: 18.1 GHz, points: 19}
level: -12 dBm                   # after the source's pad; `labattn measure --dry-run` shows the U that it gives
averaging: {noise: 0.005 dB}

# recheck_every: 8               # P1 is read again after this many DUTs, and at the end

bench: bench.yaml
