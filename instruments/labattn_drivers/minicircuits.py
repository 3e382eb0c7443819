"""What Mini-Circuits' Ethernet units share."""

from labattn_drivers.driver import Driver
from labattn_drivers.link import Link
from labattn_drivers.roles import Identity


class MiniCircuits(Driver):
    @staticmethod
    def read_identity(link: Link) -> Identity:
        model = link.query("MN?", after_greeting=True)
        if not model.startswith("MN="):
            raise link.damaged("MN?", f"{model[:80]!r} is not a model name; check the address, and turn passwords off")
        return Identity("Mini-Circuits", model[3:], link.query("SN?").removeprefix("SN="), link.query("FIRMWARE?"))
