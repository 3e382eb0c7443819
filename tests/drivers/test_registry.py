import re
import sys
from contextlib import closing
from pathlib import Path

import pytest

import labattn_drivers
from labattn_drivers import InstrumentError, driver_names, open_analyser, open_meter, open_source, open_switch
from tests.drivers.scripted import scripted

MANUAL = Path(__file__).parents[2] / "docs" / "instruments.md"
ROLES = "analyser", "meter", "source", "switch", "attenuator"


@pytest.mark.parametrize(
    ("role", "family", "reply"),
    [
        ("analyser", "keysight-pna", "Keysight Technologies,N5242A,US12345678,A.09.85"),
        ("analyser", "keysight-pna", "Keysight Technologies,E5080B,MY1,A.15"),
        ("analyser", "keysight-pna", "Keysight Technologies,P9374A,MY1,A.13"),
        ("analyser", "keysight-pna", "Keysight Technologies,P5004B,MY1,A.15"),
        ("analyser", "keysight-ena", "Agilent Technologies,E5071C,MY46100001,A.09.30"),
        ("analyser", "rs-zn", "Rohde-Schwarz,ZNB8-4Port,1311601044100001,2.90.1.125"),
        ("analyser", "rs-zn", "Rohde&Schwarz,ZVA8-4Port,1145101010100002,0.10.1.23"),
        ("analyser", "copper-mountain", "CMT, M5180, 23000001, 25.3.1/2"),
        ("analyser", "copper-mountain", "CMT,C1209,23000001,25.3.1/2"),
        ("analyser", "librevna", "LibreVNA,LibreVNA-GUI,200000000001,1.6.5"),
        ("meter", "keysight-usb", "Agilent Technologies,U2001A,MY00000004,A1.03.05"),
        ("meter", "keysight-usb", "Keysight Technologies,U2044XA,MY1,A1"),
        ("meter", "rs-nrp", "ROHDE&SCHWARZ,NRP18TN,100001,03.20.24090501"),
        ("meter", "hp-437b", "HEWLETT-PACKARD,437B,,1.9\r"),
        ("source", "keysight-mxg", "Agilent Technologies, N5183B, MY00000005, B.01.96"),
        ("source", "keysight-mxg", "Agilent Technologies, E8257D, MY1, C.06.16"),
        ("source", "rs-sm", "Rohde&Schwarz,SMB100A,1406.6000k03/100002,4.20.028.58"),
        ("meter", "keysight-usb", "Keysight Technologies,U8485A,MY1,A1"),
        ("meter", "rs-nrp", "ROHDE&SCHWARZ,NRP40T,100001,03.50.25102101"),
        ("meter", "hp-437b", "HEWLETT-PACKARD,437B,,1.8\r"),
        ("source", "keysight-mxg", "Agilent Technologies, E8267D, MY00000004, C.06.21"),
        ("source", "keysight-mxg", "Agilent Technologies, E8247C, MY1, C.03"),
        ("source", "rs-sm", "Rohde&Schwarz,SMB100A,1406.6000k02/100002,3.1.19.15-3.20.390.24"),
        ("source", "rs-sm", "Rohde&Schwarz,SMA100B,1419.8888K02/100003,5.40.102.30"),
        ("source", "rs-sm", "Rohde&Schwarz,SMC100A,1/1,3"),
        ("source", "rs-sm", "Rohde&Schwarz,SMF100A,1/1,3"),
        ("source", "keysight-esg", "Hewlett-Packard, ESG-D4000B, GB00000001, B.03.86"),
        ("source", "scpi-source", "RIGOL TECHNOLOGIES,DSG830,DSG8A000000001,00.01.01"),
        ("switch", "keysight-34980a", "Agilent Technologies,34980A,MY00000006,2.51-2.43-2.07-1.05"),
    ],
)
def test_the_driver_is_chosen_from_the_identity_alone(role, family, reply):
    with (
        scripted({"*IDN?": reply.encode() + b"\n"}) as peer,
        closing(getattr(labattn_drivers, f"open_{role}")(peer.settings())) as driver,
    ):
        assert (driver.family, driver.identity.model) == (family, reply.split(",")[1].strip())
        assert peer.messages == ["*IDN?"]


@pytest.mark.parametrize(
    ("opener", "driver", "reply", "advice"),
    [
        (open_analyser, None, "Keysight,N9918A,MY1,A.07,2014", "no analyser driver knows the Keysight N9918A"),
        (open_meter, None, "Agilent,N5183B,MY1,B", "this is the source N5183B.* Give the address of the meter"),
        (open_source, "rs-sm", "Agilent,N5183B,MY1,B", "Set `driver: keysight-mxg`"),
        (open_switch, "keysight", "Agilent,34980A,MY1,B", "Choose from keysight-34980a, minicircuits-rc"),
        (open_source, None, "Agilent,E4407B,MY1,A.14", "no source driver knows"),
        (open_meter, None, "Rohde&Schwarz,NRP-Z21,1,4", "NRP-Z sensors .* are not supported"),
        (open_analyser, None, "LibreVNA,LibreVNA-GUI,1,1.5.1", "too old"),
    ],
)
def test_the_wrong_instrument_is_explained(opener, driver, reply, advice):
    with scripted({"*IDN?": reply.encode() + b"\n"}) as peer, pytest.raises(InstrumentError, match=advice):
        opener(peer.settings(), driver)


def test_a_named_driver_takes_an_unknown_model_and_says_so_once():
    with scripted() as peer, closing(open_source(peer.settings(), "rs-sm")) as source:
        [note] = source.take_notes()
        assert "does not know this model" in note
        assert source.take_notes() == []


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """A package holding the manual's example driver, and one whose module is missing."""
    manual = MANUAL.read_text(encoding="utf-8")
    (tmp_path / "acme_driver.py").write_text(re.search(r"```python\n(.*?)```", manual, re.S)[1], encoding="utf-8")
    group, name, target = re.search(r'\[project.entry-points."(.*)"\]\n(.*) = "(.*)"', manual).groups()
    (info := tmp_path / "acme_driver-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-driver\nVersion: 1\n", encoding="utf-8")
    (info / "entry_points.txt").write_text(f"[{group}]\n{name} = {target}\nbroken = absent:Driver\n", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    yield name
    sys.modules.pop("acme_driver", None)


@pytest.mark.parametrize("named", [True, False])
def test_a_third_party_adds_a_driver_as_the_manual_says(installed, named):
    assert installed in driver_names("switch")
    replies = {"*CLS;:ROUT:PATH 2;:ROUT:PATH?;*OPC?;:SYST:ERR?": b'2;1;0,"No error"\n'}
    with scripted(replies) as peer, closing(open_switch(peer.settings(), installed if named else None)) as switch:
        switch.set_positions(["2"])
        assert (switch.family, peer.messages) == (installed, ["*IDN?", *replies])


def test_a_broken_package_is_named(installed):
    with scripted() as peer, pytest.raises(InstrumentError, match=r"broken .* cannot be loaded.* uninstall"):
        open_switch(peer.settings(), "broken")


def test_the_manual_lists_every_family():
    listed = re.findall(r"^\| `([\w-]+)` \|.*\| emulator only \|$", MANUAL.read_text(encoding="utf-8"), re.M)
    assert listed == [name for role in ROLES for name in driver_names(role)]
