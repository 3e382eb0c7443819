"""A Keysight PNA. It starts with no measurement selected, and with an equation on the operator's S22 trace."""

import math

import numpy as np

from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import BOOLEAN, Choice, Integer, Number, quoted_list
from labattn_sim.vna.channel import Channel, Trace
from labattn_sim.vna.named_traces import NamedTraces
from labattn_sim.vna.scpi_analyser import FREQUENCY, PARAMETER

_SWEEP_TYPES = Choice("LINear", "LOGarithmic", "POWer", "CW", "SEGMent")
_SNP_FORMAT = "MMEMory:STORe:TRACe:FORMat:SNP"
_NUMBER = Integer(1, 580)
_SECONDS = Number(0, 86_400)
_LOWEST_UNATTENUATED_DBM = -30


class KeysightPna(NamedTraces):
    model, firmware = "N5242B", "A.13.95"

    def identity(self) -> str:
        return f"Keysight Technologies,{self.model},US00{self.setup.serial(1)},{self.firmware}"

    def first_trace(self, channel: int) -> Trace:
        return Trace(1, f"CH{channel}_S11_1", "S11")

    def power_on(self) -> None:
        super().power_on()
        self._held: list[Channel] | None = None
        number = self.panel.active
        self.panel.channels[number].traces.append(Trace(2, f"CH{number}_S22_2", "S22", equation="S11", swept=True))

    def leave_leftovers(self) -> None:
        super().leave_leftovers()
        self.uncouple_ports()

    def selected(self, call: Call) -> Trace:
        channel = self.channel(call)
        if channel.selected is None or not channel.selected_remotely:
            raise ScpiError(103)
        return channel.selected

    def delete(self, channel: Channel, trace: Trace) -> None:
        super().delete(channel, trace)
        if not channel.traces:
            self.delete_channel(next(number for number, one in self.panel.channels.items() if one is channel))

    def _needs_selection(self, *patterns: str) -> None:
        for pattern in patterns:
            handler = self._handlers[pattern]
            self.on(pattern, lambda call, handler=handler: self.selected(call) and handler(call))  # type: ignore[misc]

    def add_commands(self) -> None:
        super().add_commands()
        self._add_channel_commands()
        self._add_trace_commands()
        self._add_correction_commands()
        self._add_port_commands()
        states = "[SENSe#]:CORRection[:STATe]", "[SENSe#]:CORRection:INTerpolate[:STATe]"
        self._needs_selection(*states, *(f"{state}?" for state in states), "CALCulate#:PARameter:DELete[:NAME]")
        self.on("*OPT?", lambda _: '"201"')
        self.on("SYSTem:CAPability:POINts:MAXimum?", lambda _: self.max_points)
        self.on("SYSTem:CAPability:FREQuency:MINimum?", lambda _: FREQUENCY.low)
        self.on("SYSTem:CAPability:FREQuency:MAXimum?", lambda _: FREQUENCY.high)
        self.on("SYSTem:CAPability:HARDware:PORTs:COUNt?", lambda _: 2)
        self.on("DISPlay:WINDow#:CATalog?", lambda _: quoted_list([trace.number for trace in self.all_traces()]))
        self.on("DISPlay:WINDow#:TRACe#:FEED", lambda call: call.text())
        self.remember(_SNP_FORMAT, "AUTO")

    def _add_channel_commands(self) -> None:
        self.on("SYSTem:CHANnels:CATalog?", lambda _: quoted_list(sorted(self.panel.channels)))
        self.on("SYSTem:ACTive:CHANnel?", lambda _: self.panel.active)
        self.on("SYSTem:CHANnels:DELete", lambda call: self.delete_channel(_NUMBER.parse(call.argument())))
        self.on("SYSTem:CHANnels:HOLD", self._hold_all)
        self.on("SYSTem:CHANnels:RESume", self._resume_all)
        self.on("[SENSe#]:SWEep:TYPE", self._set_sweep_type)
        self.on("[SENSe#]:SWEep:TYPE?", lambda call: self.channel(call).sweep_type)
        self.on("[SENSe#]:SWEep:MODE", self._set_mode)
        self.on("[SENSe#]:SWEep:MODE?", self._show_mode)
        self.on("[SENSe#]:SWEep:TIME", lambda call: _SECONDS.parse(call.argument()))  # it keeps its fastest
        self.setting("[SENSe#]:SWEep:GROups:COUNt", self.channel, "sweep_count", Integer(1, 2_000_000))
        self.setting("[SENSe#]:AVERage:MODE", self.channel, "average_mode", Choice("POINt", "SWEep"))
        self.setting("SOURce#:POWer#:MODE", self.channel, "port_mode", Choice("AUTO", "ON", "OFF"))
        sources = Choice("IMMediate", "EXTernal", "MANual")
        self.setting("TRIGger[:SEQuence]:SOURce", self.own, "trigger_source", sources)

    def _add_port_commands(self) -> None:
        level = "SOURce#:POWer#[:LEVel][:IMMediate][:AMPLitude]"
        read_level, write_level = self._handlers[f"{level}?"], self._handlers[level]

        def read(call: Call) -> object:
            own_dbm = self.channel(call).port_levels_dbm.get(call.suffixes[1])
            return read_level(call) if call.arguments or own_dbm is None else own_dbm

        def write(call: Call) -> None:
            write_level(call)
            if (channel := self.channel(call)).port_levels_dbm:
                channel.port_levels_dbm[call.suffixes[1]] = channel.level_dbm

        def attenuation_db(call: Call) -> float:
            """Each channel ranges its own."""
            return 10.0 * max(math.ceil((_LOWEST_UNATTENUATED_DBM - self.channel(call).port_dbm(1)) / 10), 0)

        self.on(f"{level}?", read)
        self.on(level, write)
        self.on("SOURce#:POWer#:ATTenuation?", attenuation_db)
        self.on("[SENSe#]:SWEep:BLOCked?", lambda _: False)

    def _add_trace_commands(self) -> None:
        def name(call: Call) -> str:
            for trace in self.all_traces():
                if trace.number == call.suffixes[0]:
                    return f'"{trace.name}"'
            raise ScpiError(-222, "there is no measurement of that number")

        def active(_: Call) -> str:
            trace = self.panel.channels[self.panel.active].selected
            return f'"{trace.name if trace else ""}"'

        def stimulus(call: Call) -> bytes:
            return self.numbers(self.channel(call).frequency_hz())

        def numbers(call: Call) -> str:
            channels = self.panel.channels
            wanted = [_NUMBER.parse(call.argument())] if call.arguments else list(channels)
            return quoted_list([trace.number for key in wanted if key in channels for trace in channels[key].traces])

        self.on("CALCulate#:PARameter:CATalog[:EXTended]?", self._catalog)
        self.on("SYSTem:MEASurement:CATalog?", numbers)
        self.on("SYSTem:MEASurement#:NAME?", name)
        self.on("SYSTem:ACTive:MEASurement?", active)
        self.on(
            "CALCulate#:PARameter[:DEFine]:EXTended",
            lambda call: self.create(call.suffixes[0], call.text(), call.word(1)),
        )
        self.on("CALCulate#:PARameter:MODify[:EXTended]", self._modify)
        self.on("CALCulate#:PARameter:SELect?", self._show_selected)
        self.on("CALCulate#:PARameter:MNUMber[:SELect]", self._select_by_number)
        self.on("CALCulate#:PARameter:MNUMber[:SELect]?", lambda call: self.selected(call).number)
        self.on("CALCulate#:MEASure#:DEFine", self._define)
        self.on("CALCulate#:MEASure#:DELete", lambda call: self.delete(self.channel(call), self._numbered(call)))
        self.on("CALCulate#:MEASure#:PARameter?", lambda call: f'"{self._numbered(call).parameter}"')
        self.on("CALCulate#:MEASure#:DATA:SDATA?", lambda c: self.complex_data(self.channel(c), self._numbered(c)))
        self.on("CALCulate#:MEASure#:X[:VALues]?", lambda call: self._numbered(call) and stimulus(call))
        self.on("CALCulate#:X[:VALues]?", lambda call: self.selected(call) and stimulus(call))
        self.on("[SENSe#]:X[:VALues]?", stimulus)
        self.on("CALCulate#:DATA:SNP:PORTs?", self._all_parameters)

    def _add_correction_commands(self) -> None:
        def state(call: Call) -> str:
            channel = self.channel(call)
            return ("MAST" if channel.on_calibration else "INT") if channel.corrected else "NONE"

        def kind(call: Call) -> str:
            return '"Full 2 Port(1,2)"' if self.channel(call).corrected else '""'

        def grid(call: Call) -> bytes:
            if (calibrated_hz := self.channel(call).calibrated_hz) is None:
                raise ScpiError(-221, "the channel has no calibration")
            return self.numbers(calibrated_hz)

        def term(call: Call) -> bytes:
            if call.text() != "SourceMatch(1,1)":
                raise ScpiError(-224)
            return self.source_match(self.channel(call), self.channel(call).calibrated_hz)

        self.on("CALCulate#:CORRection[:STATe]:INDicator?", lambda call: self.selected(call) and state(call))
        self.on("CALCulate#:MEASure#:CORRection[:STATe]:INDicator?", lambda c: self._numbered(c) and state(c))
        self.on("CALCulate#:CORRection[:STATe]?", lambda call: self.selected(call) and self.channel(call).corrected)
        self.on("CALCulate#:CORRection:TYPE?", lambda call: self.selected(call) and kind(call))
        self.on("CALCulate#:MEASure#:CORRection:TYPE?", lambda call: self._numbered(call) and kind(call))
        self.setting("[SENSe#]:CORRection:INTerpolate[:STATe]", self.channel, "interpolates", BOOLEAN)
        self.on("[SENSe#]:CORRection:CSET:STIMulus?", grid)
        self.on("[SENSe#]:CORRection:CSET:ETERm[:DATA]?", term)
        self.on("[SENSe#]:CORRection:CSET:ETERm:CATalog?", lambda _: '"SourceMatch(1,1)"')

    def stimulus_changed(self, channel: Channel) -> None:
        super().stimulus_changed(channel)
        if not (channel.on_calibration or (channel.interpolates and channel.within_calibration)):
            self._lose_correction(channel)

    def _lose_correction(self, channel: Channel) -> None:
        if channel.corrected:
            self.bench.hazard("the analyser's correction was turned off by a change of sweep")
        channel.corrected = False

    def _set_sweep_type(self, call: Call) -> None:
        before = self.channel(call).sweep_type
        self.set_sweep_type(call, _SWEEP_TYPES)
        if self.channel(call).sweep_type != before:
            self._lose_correction(self.channel(call))

    def _set_mode(self, call: Call) -> None:
        channel, mode = self.channel(call), Choice("HOLD", "CONTinuous", "SINGle", "GROups").parse(call.argument())
        channel.continuous = mode == "CONT"
        channel.armed = mode in ("SING", "GRO") and self.panel.trigger_source != "IMM"
        if mode in ("SING", "GRO") and not channel.armed:
            self.sweep(channel, 1 if mode == "SING" else channel.sweep_count)

    def _show_mode(self, call: Call) -> str:
        channel = self.channel(call)
        return "CONT" if channel.continuous else "SING" if channel.armed else "HOLD"

    def _hold_all(self, _: Call) -> None:
        self._held = [channel for channel in self.panel.channels.values() if channel.continuous]
        for channel in self._held:
            channel.continuous = False

    def _resume_all(self, _: Call) -> None:
        if self._held is None:
            raise ScpiError(-221, "the channels were not held")
        for channel in self._held:
            channel.continuous = True
        self._held = None

    def _catalog(self, call: Call) -> str:
        items = [item for trace in self.channel(call).traces for item in (trace.name, trace.parameter)]
        return quoted_list(items or ["NO CATALOG"])

    def _show_selected(self, call: Call) -> str:
        trace = self.channel(call).selected if self.channel(call).selected_remotely else None
        return f'"{trace.name if trace else ""}"'

    def _by_number(self, channel: Channel, number: int) -> Trace:
        for trace in channel.traces:
            if trace.number == number:
                return trace
        raise ScpiError(-222, "there is no measurement of that number")

    def _numbered(self, call: Call) -> Trace:
        return self._by_number(self.channel(call), call.suffixes[1])

    def _select_by_number(self, call: Call) -> None:
        self.select(self.channel(call), self._by_number(self.channel(call), _NUMBER.parse(call.argument())))

    def _define(self, call: Call) -> None:
        channel, number = call.suffixes
        self.create(channel, f"CH{channel}_{call.text().upper()}_{number}", call.text(), number)

    def _modify(self, call: Call) -> None:
        trace = self.selected(call)
        trace.parameter, trace.swept = PARAMETER.parse(call.word()), False

    def _all_parameters(self, call: Call) -> bytes:
        """In the manual's order: S11, S21, S12, S22."""
        channel = self.channel(call)
        if call.word().replace(" ", "") != "1,2":
            raise ScpiError(-224)
        rows = [channel.frequency_hz()]
        for parameter in ("S11", "S21", "S12", "S22"):
            values = channel.values(Trace(0, "", parameter, swept=True))
            as_parts = self.panel.other.get(_SNP_FORMAT) == "RI"
            rows += [values.real, values.imag] if as_parts else [np.abs(values), np.angle(values, deg=True)]
        return self.numbers(np.concatenate(rows))
