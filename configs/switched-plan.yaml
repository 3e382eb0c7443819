# yaml-language-server: $schema=plan.schema.json
# A check attenuator that stays on a switched bench, for `labattn check`. Paths are relative to this file.

dut: {name: check attenuator 10 dB, serial: "00123"}
sweep: {start: 100 MHz, stop: 18.1 GHz, points: 19}
level: -12 dBm
averaging: {noise: 0.003 dB}

# specification: {nominal: 10 dB, tolerance: 0.5 dB}   # judged only where the bench file has `switch.deembed`

bench: switched-bench.yaml
