# yaml-language-server: $schema=bench.schema.json
# The instruments. Fill in each `resource` with a VISA address, such as TCPIP0::<host>::inst0::INSTR or
# GPIB0::13::INSTR, then run `labattn doctor plan.yaml`. A `driver` that is left out is chosen from the identity reply.

name: RF bench

vna:                             # calibrate its ports 1 and 2 over the plan's sweep beforehand
  resource:
  # driver: keysight-pna         # keysight-ena, rs-zn, copper-mountain, librevna, hp-8753, anritsu-ms46
  # class: laboratory            # or handheld; it chooses the default uncertainties if labattn does not know the model
  # calibration_due: 2030-01-31  # any instrument may have one; after it, results are inconclusive

meter:
  resource:
  # driver: keysight-epm         # keysight-usb, rs-nrp, hp-437b, anritsu-ml243x
  # sensor: multi-path           # or diode, or thermal; likewise
  # max_input: 20 dBm            # from YOUR sensor's data sheet; needed only if labattn does not know the sensor

source:                          # or, to use the VNA's port 1, `source: vna`
  resource:
  # driver: keysight-mxg         # rs-sm, keysight-esg, scpi-source
  pad: 10 dB                     # a fixed pad that stays on the source, so that its reflection can be measured

reflections:                     # each: measure, a .s1p file, or {vswr: 1.2, distribution: disk}
  source: measure
  load: measure
  # keep: 7 days                 # reuse measured ones for this long, on the same instruments

# Your own figures, from data sheets and certificates. A result says when it used labattn's defaults.
# uncertainty:
#   meter: {linearity: 1 %, instrument_linearity: 0.04 dB}
#   vna: {directivity: 44 dB, source_match: 35 dB, load_match: 42 dB, transmission_tracking: 0.05 dB}
