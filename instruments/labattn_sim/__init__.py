"""An emulated RF bench: one physical model, and an emulator of each instrument family on a loopback socket."""

from labattn_sim import circuits
from labattn_sim.families import FAMILIES
from labattn_sim.physical.hookup import Placement
from labattn_sim.setup import MANUAL, RANGE_HZ, Connection, ErrorFigures, Fault, MonitorSetup, Setup, SwitchSetup
from labattn_sim.simulator import Simulator

__all__ = [
    "FAMILIES",
    "MANUAL",
    "RANGE_HZ",
    "Connection",
    "ErrorFigures",
    "Fault",
    "MonitorSetup",
    "Placement",
    "Setup",
    "Simulator",
    "SwitchSetup",
    "circuits",
]
