# yaml-language-server: $schema=bench.schema.json
# A bench that needs no hands. Two outer switches choose the VNA, or the source and sensor; two inner ones choose
# the through path or the DUT's path. Calibrate the VNA at the inner switches' common ports.
# Fill in each `resource` with a VISA address, such as TCPIP0::<host>::inst0::INSTR.

name: switched bench

vna:
  resource:
meter:
  resource:
  # max_input: 20 dBm            # from YOUR sensor's data sheet; needed only if labattn does not know the sensor
source:
  resource:
  pad: 10 dB

switch:
  driver: keysight-34980a        # or minicircuits-rc, with positions such as A1 and B2
  resource:
  paths:                         # the channels to close for each connection
    vna_through: ["1101", "1201", "2101", "2201"]
    vna_dut: ["1101", "1201", "2102", "2202"]
    meter_through: ["1102", "1202", "2101", "2201"]
    meter_dut: ["1102", "1202", "2102", "2202"]
  # deembed: {through: through.s2p, before_dut: before.s2p, after_dut: after.s2p}   # for the DUT's own loss

# At the inner switches' common ports; they cannot be measured through the switches. A real run needs both, each a .s1p
# file or {vswr: 1.2, distribution: disk}. The simulator supplies its own.
# reflections: {source: source.s1p, load: load.s1p}
