# yaml-language-server: $schema=plan.schema.json
# One DUT at the lowest uncertainty: a splitter with a monitor sensor, and connections that are remade.

dut:
  name: 10 dB pad
  serial: "00123"

specification: {nominal: 10 dB, tolerance: 0.5 dB}

sweep: {start: 100 MHz, stop: 18 GHz, points: 19}
level: 5 dBm                     # at the splitter's test port; thermal sensors need a high level
averaging: {noise: 0.002 dB}
repeats: 4                       # remake every joint this often; the scatter replaces the connector terms

bench: splitter-bench.yaml
