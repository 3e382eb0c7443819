"""An emulated RF bench: one physical model, and an emulator of each instrument family on a loopback socket."""

from labattn_sim import circuits
from labattn_sim.families import FAMILIES
from labattn_sim.setup import RANGE_HZ, Connection, ErrorFigures, Fault, Setup, SwitchSetup
from labattn_sim.simulator import Simulator

__all__ = [
    "FAMILIES",
    "RANGE_HZ",
    "Connection",
    "ErrorFigures",
    "Fault",
    "Setup",
    "Simulator",
    "SwitchSetup",
    "circuits",
]
