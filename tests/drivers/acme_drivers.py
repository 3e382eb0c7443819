"""A third party's drivers for all four roles. They use only what the manual of release 0.1.0 offers: never adapt them.

Each does the least that its role asks, and speaks to the default emulator of that role.
"""

from contextlib import contextmanager

import numpy as np

from labattn_drivers import AnalyserSetup, Driver, Limits, ScpiDriver, Sweep


class AcmeSource(Driver):
    models = r"N5183B"

    def _set(self, header, value):
        if abs(float(self.link.query(f"{header} {value};:{header}?")) - value) > 0.01:
            raise self.link.error(f"`{header}` did not take")

    def prepare(self):
        self.rf_off()

    def read_limits(self):
        return Limits()

    def set_level(self, level_dbm):
        self._set("POW", level_dbm)

    def set_frequency(self, frequency_hz):
        self._set("FREQ", frequency_hz)

    def rf_on(self):
        self._set("OUTP", 1)

    def rf_off(self):
        self._set("OUTP", 0)

    def release(self):
        pass


class AcmeMeter(ScpiDriver):
    models = r"N1914A"
    averaging_counts = (16,)

    def prepare(self):
        self.scpi.apply({"INIT:CONT": "OFF", "UNIT:POW": "W", "SENS:AVER:COUN": 16}, "*OPC?")
        self.note("a note from Acme.")

    def read_limits(self):
        return Limits(max_dbm=20.0)

    def reading_time_s(self, averages):
        return 0.05 * averages

    def zero(self):
        self.scpi.ask("CAL:ZERO:AUTO ONCE", "*OPC?", expected_s=15)

    def read_power_w(self, frequency_hz, averages):
        return float(self.scpi.ask(f"SENS:FREQ {frequency_hz}", "READ?", expected_s=self.reading_time_s(averages))[0])


class AcmeAnalyser(ScpiDriver):
    models = r"N5242B"

    @contextmanager
    def _trace(self, parameter):
        self.scpi.ask(f"CALC:PAR:EXT 'acme','{parameter}'", "CALC:PAR:SEL 'acme'")
        yield
        self.scpi.ask("CALC:PAR:DEL 'acme'")

    def read_setup(self):
        with self._trace("S11"):
            corrected, level, output = self.scpi.ask("SENS:CORR?", "SOUR:POW?", "OUTP?")
            frequency_hz = self.scpi.ask_numbers("CALC:X?")
        return AnalyserSetup(frequency_hz, bool(int(corrected)), None, False, float(level), bool(int(output)), 1.0)

    def acquire(self, sweep=None):
        frequency_hz, columns = self.read_setup().frequency_hz, []
        self.scpi.apply({"OUTP": "ON"})
        for parameter in ("S11", "S12", "S21", "S22"):
            with self._trace(parameter):
                self.scpi.ask("SENS:SWE:MODE SING", "*OPC?", expected_s=1)
                columns.append(self.scpi.ask_numbers("CALC:DATA? SDATA", count=2 * frequency_hz.size).view(complex))
        self.rf_off()
        return Sweep(frequency_hz, np.stack(columns, axis=1).reshape(-1, 2, 2), None)

    def rehearse(self):
        self.read_setup()

    def rf_off(self):
        self.scpi.apply({"OUTP": "OFF"})

    def restore(self, *, rf_on):
        self.scpi.apply({"OUTP": "ON" if rf_on else "OFF"})


class AcmeSwitch(ScpiDriver):
    models = r"34980A"

    def check_positions(self, positions):
        if not all(map(str.isdecimal, positions)):
            raise self.link.error("its positions are numbers")

    def set_positions(self, positions):
        self.scpi.ask(f"ROUT:CLOS (@{','.join(positions)})", "*OPC?")
