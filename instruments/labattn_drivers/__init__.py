"""Instrument drivers for labattn. `roles` says what each can do."""

from labattn_drivers.driver import Driver, ScpiDriver
from labattn_drivers.registry import driver_names, open_analyser, open_meter, open_source, open_switch
from labattn_drivers.resources import check_resource
from labattn_drivers.roles import (
    Analyser,
    AnalyserSetup,
    CanBeSource,
    Identity,
    Instrument,
    InstrumentError,
    KnowsOwnReflection,
    Limits,
    LinearSweep,
    LinkError,
    Meter,
    ReadingError,
    Settings,
    Source,
    Sweep,
    Switch,
)

__all__ = [
    "Analyser",
    "AnalyserSetup",
    "CanBeSource",
    "Driver",
    "Identity",
    "Instrument",
    "InstrumentError",
    "KnowsOwnReflection",
    "Limits",
    "LinearSweep",
    "LinkError",
    "Meter",
    "ReadingError",
    "ScpiDriver",
    "Settings",
    "Source",
    "Sweep",
    "Switch",
    "check_resource",
    "driver_names",
    "open_analyser",
    "open_meter",
    "open_source",
    "open_switch",
]
