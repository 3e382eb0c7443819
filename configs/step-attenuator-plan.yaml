# yaml-language-server: $schema=plan.schema.json
# A step attenuator. Each state is given as its increment from the first, which is the datum.
# The limits here are examples: take yours from the data sheet.

dut:
  name: 0 to 60 dB step attenuator
  serial: "00456"
  states: [0 dB, 10 dB, 20 dB, 30 dB, 40 dB, {nominal: 50 dB, tolerance: 1.5 dB}, {nominal: 60 dB, tolerance: 1.8 dB}]
  # Without `control`, labattn asks you to turn the knob.
  # control: {driver: keysight-11713, resource: "GPIB0::28::INSTR", model: "8495"}

specification: {tolerance: 1 dB, vswr: 1.5}            # for every state, unless it gives its own

sweep: {start: 2 GHz, stop: 18 GHz, step: 4 GHz}
level: 5 dBm                     # after the source's pad; the sensor gets all of it for P1
averaging: {noise: 0.04 dB, max_time: 8 s}
below_floor: analyser            # where the sensor cannot reach, give the VNA's value, marked as not cross-checked

bench: bench.yaml
