"""The emulator of each family, by role."""

from collections.abc import Mapping

from labattn_sim.attenuators import Keysight11713c, MinicircuitsRcdat
from labattn_sim.emulator import Emulator
from labattn_sim.meters.anritsu_ml243x import AnritsuMl243x
from labattn_sim.meters.hp_437b import Hp437b
from labattn_sim.meters.keysight import KeysightEpm, KeysightUsb
from labattn_sim.meters.rs_nrp import RsNrp
from labattn_sim.sources.keysight import KeysightEsg, KeysightMxg
from labattn_sim.sources.plain import RigolDsg
from labattn_sim.sources.rs_sm import RsSm
from labattn_sim.switches import Keysight34980a, MinicircuitsRc
from labattn_sim.vna.anritsu_ms46 import AnritsuMs46
from labattn_sim.vna.bus_triggered import CopperMountain, KeysightEna
from labattn_sim.vna.hp_8753 import Hp8753
from labattn_sim.vna.keysight_pna import KeysightPna
from labattn_sim.vna.librevna import LibreVna
from labattn_sim.vna.rs_zn import RsZn

FAMILIES: Mapping[str, Mapping[str, type[Emulator]]] = {
    "analyser": {
        "keysight-pna": KeysightPna,
        "keysight-ena": KeysightEna,
        "rs-zn": RsZn,
        "copper-mountain": CopperMountain,
        "librevna": LibreVna,
        "hp-8753": Hp8753,
        "anritsu-ms46": AnritsuMs46,
    },
    "meter": {
        "keysight-epm": KeysightEpm,
        "keysight-usb": KeysightUsb,
        "rs-nrp": RsNrp,
        "hp-437b": Hp437b,
        "anritsu-ml243x": AnritsuMl243x,
    },
    "source": {"keysight-mxg": KeysightMxg, "rs-sm": RsSm, "keysight-esg": KeysightEsg, "scpi-source": RigolDsg},
    "switch": {"keysight-34980a": Keysight34980a, "minicircuits-rc": MinicircuitsRc},
    "attenuator": {"keysight-11713": Keysight11713c, "minicircuits-rcdat": MinicircuitsRcdat},
}
