# What `labattn demo` runs: a 10 dB pad on the default simulated bench, whose source and sensor are poorly matched.
dut: {name: 10 dB pad, serial: "00123"}
sweep: {start: 100 MHz, stop: 18.1 GHz, points: 19}
level: 0 dBm
