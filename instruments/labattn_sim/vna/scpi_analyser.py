"""What the SCPI VNAs share: sweep settings, levels and number formats."""

from collections.abc import Iterator

import numpy as np

from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.instrument import ScpiEmulator
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import BOOLEAN, DBM, HERTZ, Choice, Integer, Number, block
from labattn_sim.setup import RANGE_HZ, Floats
from labattn_sim.vna.base import Analyser, Panel
from labattn_sim.vna.channel import PARAMETERS, Channel, Trace

FREQUENCY = Number(*RANGE_HZ, HERTZ, clamps=True)
LEVEL = Number(-60, 15, DBM)
PARAMETER = Choice(*PARAMETERS)
FORMATS = Choice("MLOGarithmic", "MLINear", "PHASe", "POLar", "SMITh", "REAL", "IMAGinary", "COMPlex")


class ScpiAnalyser(Analyser, ScpiEmulator):
    def own(self, _: Call) -> Panel:
        return self.panel

    def channel(self, call: Call) -> Channel:
        if call.suffixes[0] not in self.panel.channels:
            raise ScpiError(-114, "there is no such channel")
        return self.panel.channels[call.suffixes[0]]

    def all_traces(self) -> Iterator[Trace]:
        return (trace for channel in self.panel.channels.values() for trace in channel.traces)

    def selected(self, call: Call) -> Trace:
        if (trace := self.channel(call).selected) is None:
            raise ScpiError(-221, "no trace is selected")
        return trace

    def add_sweep_commands(self) -> None:
        def start_set(channel: Channel) -> None:
            channel.stop_hz = max(channel.start_hz, channel.stop_hz)
            self.stimulus_changed(channel)

        def stop_set(channel: Channel) -> None:
            channel.start_hz = min(channel.start_hz, channel.stop_hz)
            self.stimulus_changed(channel)

        points = Integer(self.min_points, self.max_points, clamps=True)
        self.setting("[SENSe#]:FREQuency:STARt", self.channel, "start_hz", FREQUENCY, start_set)
        self.setting("[SENSe#]:FREQuency:STOP", self.channel, "stop_hz", FREQUENCY, stop_set)
        self.setting("[SENSe#]:FREQuency:CW", self.channel, "cw_hz", FREQUENCY, Channel.forget)
        self.setting("[SENSe#]:SWEep:POINts", self.channel, "points", points, self.stimulus_changed)
        self.setting("[SENSe#]:BWIDth[:RESolution]", self.channel, "if_bandwidth_hz", Number(1, 1e6, HERTZ))
        self.setting("[SENSe#]:AVERage[:STATe]", self.channel, "averaging", BOOLEAN)
        self.setting("[SENSe#]:AVERage:COUNt", self.channel, "averages", Integer(1, 65536))
        self.on("[SENSe#]:AVERage:CLEar", lambda call: setattr(self.channel(call), "averaged", 0))
        self.setting("[SENSe#]:CORRection[:STATe]", self.channel, "corrected", BOOLEAN, self._correction_set)
        self.on("SYSTem:PRESet", lambda _: self.reset())

    def add_output_commands(self) -> None:
        level = "SOURce#:POWer#[:LEVel][:IMMediate][:AMPLitude]"
        self.setting(level, self.channel, "level_dbm", LEVEL)
        if self.setup.fault == "rejected-setting" and self.setup.source_family is None:
            self.on(level, self._refuse_level)
        self.setting("OUTPut#[:STATe]", self.own, "rf_on", BOOLEAN)

    def add_plain_formats(self) -> None:
        """REAL32 and REAL, as against REAL,32 and REAL,64."""
        words = {"ASC": "ASC", "REAL": "f8", "REAL32": "f4"}
        self.setting("FORMat:DATA", self.own, "number_format", Choice("ASCii", "REAL", "REAL32", same=words))
        self.on("FORMat:DATA?", lambda _: {kept: word for word, kept in words.items()}[self.panel.number_format])

    def add_bandwidth_and_time(self) -> None:
        self.setting("[SENSe#]:BANDwidth[:RESolution]", self.channel, "if_bandwidth_hz", Number(1, 1e6, HERTZ))
        self.on("[SENSe#]:SWEep:TIME?", lambda call: self.channel(call).sweep_time_s)
        self.setting("FORMat:BORDer", self.own, "byte_order", Choice("NORMal", "SWAPped"))

    def add_sized_formats(self) -> None:
        def set_format(call: Call) -> None:
            is_text, bits = Choice("ASCii", "REAL").parse(call.argument()) == "ASC", (*call.arguments, "32")[1]
            self.panel.number_format = (
                "ASC" if is_text else "f" + str(int(Choice("32", "64").parse(bits.lstrip("+"))) // 8)
            )

        shown = {"ASC": ("ASC", 0), "f4": ("REAL", 32), "f8": ("REAL", 64)}
        self.on("FORMat[:DATA]", set_format)
        self.on("FORMat[:DATA]?", lambda _: ",".join(map(self.show, shown[self.panel.number_format])))

    def remember(self, pattern: str, first: str) -> None:
        """Add a setting that is kept and changes no measurement."""
        self.on(pattern, lambda call: self.panel.other.update({pattern: call.word().upper()}))
        self.on(f"{pattern}?", lambda _: self.panel.other.get(pattern, first))

    def stimulus_changed(self, channel: Channel) -> None:
        channel.forget()

    def _correction_set(self, channel: Channel) -> None:
        if channel.corrected and not channel.within_calibration:
            channel.corrected = False
            raise ScpiError(-221, "no calibration covers this sweep")

    def _refuse_level(self, _: Call) -> None:
        raise ScpiError(-222, "level is not available with the installed attenuator")

    def complex_data(self, channel: Channel, trace: Trace) -> bytes:
        return self.numbers(np.ascontiguousarray(self.trace_values(channel, trace)).view(float))

    def formatted_data(self, channel: Channel, trace: Trace) -> bytes:
        values = np.ascontiguousarray(self.trace_values(channel, trace))
        by_format = {
            "MLOG": 20 * np.log10(np.maximum(np.abs(values), 1e-10)),
            "MLIN": np.abs(values),
            "PHAS": np.angle(values, deg=True),
            "REAL": values.real,
            "IMAG": values.imag,
        }
        return self.numbers(by_format.get(trace.format, values.view(float)))

    def source_match(self, channel: Channel, frequency_hz: Floats | None) -> bytes:
        if channel.calibrated_hz is None or frequency_hz is None:
            raise ScpiError(-221, "the channel has no calibration")
        return self.numbers(self.bench.receivers.source_match_term(frequency_hz).view(float))

    def numbers(self, values: Floats) -> bytes:
        if self.panel.number_format == "ASC":
            return ",".join(map("{:+.11E}".format, values.tolist())).encode()
        order = "<" if self.panel.byte_order == "SWAP" else ">"
        return block(values.astype(order + self.panel.number_format).tobytes())
