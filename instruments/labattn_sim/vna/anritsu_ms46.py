"""An Anritsu ShockLine. It has no output switch: its RF is off only in hold, and only if it is told so."""

from labattn_sim.scpi.errors import ScpiError
from labattn_sim.scpi.syntax import Call
from labattn_sim.scpi.values import BOOLEAN, Choice, block
from labattn_sim.setup import Complexes, Floats
from labattn_sim.vna.base import Panel
from labattn_sim.vna.channel import Channel, Trace
from labattn_sim.vna.numbered_traces import NumberedTraces
from labattn_sim.vna.scpi_analyser import LEVEL

_HOLD = Choice("CONTinuous", "HOLD", "SINGle")
_HEADER = "block header"


class AnritsuMs46(NumberedTraces):
    """`panel.rf_on` is the setting "RF on in hold"."""

    signed = False
    max_points = 16_001
    joined_commands = "first only"  # No source shows how it joins replies, so a client must not depend on it.
    model = "MS46122B"

    def identity(self) -> str:
        return f"ANRITSU,{self.model},1{self.setup.serial(1)},V2025.4.3,V2.3.20"

    def power_on(self) -> None:
        super().power_on()
        self.panel.other[_HEADER] = 1
        for number in range(1, self.panel.active):
            trace = self.first_trace(number)
            self.panel.channels[number] = Channel(level_dbm=-20, continuous=False, traces=[trace], selected=trace)

    def leave_leftovers(self) -> None:
        super().leave_leftovers()
        self.uncouple_ports()

    def rf_is_on(self) -> bool:
        return self.panel.rf_on or any(channel.continuous for channel in self.panel.channels.values())

    def stop_rf(self, panel: Panel) -> Panel:
        for channel in panel.channels.values():
            channel.continuous = False
        return super().stop_rf(panel)

    def add_commands(self) -> None:
        super().add_commands()
        self.add_plain_formats()
        self._add_trigger_commands()
        self.setting("FORMat:BORDer", self.own, "byte_order", Choice("NORMal", "SWAPped"))
        self.on("FDH#", lambda call: self.panel.other.update({_HEADER: call.suffixes[0]}))
        self.on("FDHX?", lambda _: self.panel.other[_HEADER])
        self.on("RTL", lambda _: None)
        self.on("SYSTem:ERRor[:NEXT]?", lambda _: self.errors.popleft().text if self.errors else "No Error")
        self.on("SYSTem:ERRor:CLEar", lambda _: self.errors.clear())
        self.on("*CLS", lambda _: None)  # No source says that it empties the error queue.
        self.on("SYSTem:PORT:COUNt?", lambda _: 2)
        self.on("DISPlay:COUNt?", lambda _: len(self.panel.channels))
        self.on("DISPlay:WINDow#:ACTivate", self.activate)
        self.on("DISPlay:WINDow:ACTivate?", lambda _: self.panel.active)
        self.on("[SENSe#]:SWEep:TYPe?", lambda call: self.channel(call).sweep_type.replace("SEGM", "FSEGM"))
        self.on("[SENSe#]:SWEep:CW[:STATe]?", lambda _: False)
        self.setting("[SENSe#]:AVERage:TYPe", self.channel, "average_mode", Choice("POINtbypoint", "SWEepbysweep"))
        self.on("[SENSe#]:AVERage:SWEep?", lambda call: self.channel(call).averaged)
        level = "SOURce#:POWer:PORT#[:LEVel][:IMMediate][:AMPlitude]"
        self.on(level, self._set_level)
        self.on(f"{level}?", lambda call: self.channel(call).port_dbm(call.suffixes[1]))
        self.on("CALCulate#:PARameter:SELect?", lambda call: self.selected(call).number)
        self.on("CALCulate#:PARameter#:DATA:SDATa?", lambda c: self.complex_data(self.channel(c), self.trace(c)))

    def _add_trigger_commands(self) -> None:
        sources = Choice("AUTO", "MANual", "EXTTogpib", "EXTernal", "REMote", same={"AUTO": "IMM"})
        self.setting("TRIGger[:SEQuence]:SOURce", self.own, "trigger_source", sources)
        self.on("TRIGger[:SEQuence]:SOURce?", lambda _: self.panel.trigger_source.replace("IMM", "AUTO"))
        self.on("TRIGger[:SEQuence][:REMote]:SINGle", self._trigger)
        self.setting("SYSTem:HOLD:RF[:STATe]", self.own, "rf_on", BOOLEAN)
        # Without a suffix it is for all channels, so that pattern must be tried first.
        self.on("SENSe:HOLD:FUNCtion", lambda call: self._hold(list(self.panel.channels.values()), call))
        self.on("SENSe#:HOLD:FUNCtion", lambda call: self._hold([self.channel(call)], call))
        self.on("SENSe#:HOLD:FUNCtion?", lambda call: "CONT" if self.channel(call).continuous else "HOLD")

    def _hold(self, channels: list[Channel], call: Call) -> None:
        function = _HOLD.parse(call.argument())
        for channel in channels:
            channel.continuous = function == "CONT"
            if function == "SING":
                channel.sweep(self.bench, 1, rf_on=True)

    def _trigger(self, _: Call) -> None:
        """It sweeps every channel, held or not, unless it is set to sweep only the active one."""
        panel = self.panel
        if panel.trigger_source not in ("IMM", "REM"):
            raise ScpiError(-211)
        for channel in panel.channels.values() if panel.trigger_scope == "ALL" else [panel.channels[panel.active]]:
            channel.sweep(self.bench, 1, rf_on=True)

    def _set_level(self, call: Call) -> None:
        self.channel(call).port_levels_dbm[call.suffixes[1]] = LEVEL.parse(call.argument())

    def trace_values(self, channel: Channel, trace: Trace) -> Complexes:
        return channel.delayed(super().trace_values(channel, trace), trace)

    def numbers(self, values: Floats) -> bytes:
        """Text comes in a block too, a number to a line."""
        if self.panel.number_format == "ASC":
            payload = "\n".join(map("{:.11E}".format, values.tolist())).encode()
        else:
            order = "<" if self.panel.byte_order == "SWAP" else ">"
            payload = values.astype(order + self.panel.number_format).tobytes()
        if self.panel.other[_HEADER] == 0:
            return block(payload)
        return b"#9%09d" % len(payload) + payload if self.panel.other[_HEADER] == 1 else payload
