"""Plans that state all that a certificate can show."""

NAME = "#panic() =1+1 <b>Dämpfer</b>"

_SHARED = {
    "sweep": {"start": "1 GHz", "stop": "9 GHz", "points": 3},
    "level": "0 dBm",
    "report": {"number": "K-117", "operator": "=A1", "authorised_by": "B. Head", "customer": "Radio & Sons"},
    "bench": {
        "laboratory": "RF Standards",
        "country": "de",
        "vna": {"certificate": "C-88", "cal_kit": "85052D 1234", "cal_kit_certificate": "C-89"},
        "meter": {"sensor_certificate": "C-91", "sensor_calibration_due": "2999-03-01"},
    },
}
_PAD = {"name": NAME, "serial": "00123", "maker": "Acme", "model": "AT-10", "asset": "7741"}
_BANDS = [{"up_to": "6 GHz", "value": "0.6 dB"}, {"value": "0.8 dB"}]

PLANS = {
    "pad": _SHARED | {"dut": _PAD, "specification": {"nominal": "10 dB", "tolerance": _BANDS, "vswr": 1.9}},
    "aged": _SHARED
    | {
        "dut": _PAD,
        "sweep": {"start": "1 GHz", "stop": "13 GHz", "points": 4},
        "specification": {"max": [{"up_to": "6 GHz", "value": "10.5 dB"}]},
        "simulation": {"dut": {"loss": "11 dB"}},
    },
    "tray": _SHARED
    | {
        "duts": [
            {"name": "3 dB pad", "serial": "A1", "specification": {"nominal": "3 dB", "tolerance": "1 dB"}},
            {"name": NAME, "serial": "00123", "specification": {"nominal": "10 dB", "tolerance": "1 dB"}},
        ]
    },
    "high loss": _SHARED
    | {"dut": _PAD, "specification": {"nominal": "75 dB", "tolerance": "5 dB"}, "below_floor": "analyser"},
    "splitter": _SHARED | {"dut": _PAD, "repeats": 3, "bench": _SHARED["bench"] | {"monitor": {"channel": 2}}},
    "meter only": _SHARED
    | {
        "dut": _PAD | {"vswr": 1.2},
        "level": "-30 dBm",
        "averaging": {"noise": "0.0001 dB"},
        "bench": _SHARED["bench"]
        | {
            "vna": "none",
            "meter": {"driver": "rs-nrp", "sensor_certificate": "C-91"},
            "reflections": {"source": {"vswr": 1.2}, "load": {"vswr": 1.1}},
        },
    },
    "steps": _SHARED | {"dut": _PAD | {"states": ["0 dB", "10 dB", "20 dB"]}, "specification": {"tolerance": "1 dB"}},
}
