# yaml-language-server: $schema=plan.schema.json
# One device and how to measure it. Paths are relative to this file.

dut:
  name: 10 dB pad
  serial: "00123"
  # max_input: 30 dBm            # labattn refuses a level that would exceed it
  # max_gain: 20 dB              # for an amplifier: protects the analyser

specification: {nominal: 10 dB, tolerance: 0.5 dB}     # optional; on the attenuation

sweep: {start: 100 MHz, stop: 18.1 GHz, points: 19}    # or {frequencies: [1 GHz, 2.4 GHz]}, or: analyser
level: 0 dBm                                           # after the source's pad; the sensor gets all of it for P1

# reference: measure             # if source and sensor mate only through an adapter; or its .s2p file
# averaging: {noise: 0.005 dB}   # choose each point's averaging to reach this; the default is 16 everywhere
# detect: 0.2 dB                 # inconclusive unless an error this small would have been caught
# report: {operator: Your name, temperature: 23 °C, humidity: 45 %}

bench: bench.yaml

# simulation: {dut: {loss: 20 dB}}     # the device that --simulate pretends to have; or a .s2p file
