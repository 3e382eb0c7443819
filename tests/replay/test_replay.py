"""Transcripts of `doctor` as tests of the drivers: those of real benches, and one of each emulator."""

import json
import re
from itertools import zip_longest
from pathlib import Path

import pytest

from labattn.cli.main import main
from labattn_drivers.recording import anonymise
from labattn_sim import FAMILIES
from tests.replay.player import replay

KEYS = {"vna": "analyser", "meter": "meter", "source": "source"}
BENCHES = [
    {key: {"driver": family} for key, family in zip(KEYS, families, strict=True) if family}
    for families in zip_longest(*(FAMILIES[role] for role in KEYS.values()))
]


@pytest.fixture
def shared(tmp_path, monkeypatch, capsys):
    """Run `doctor --share` on a simulated bench. Return that file's text, and the instruments as doctor names them."""

    def shared(bench, **keys):
        plan = {"sweep": {"start": "1 GHz", "stop": "3 GHz", "points": 41}, "level": "-10 dBm", "bench": bench}
        (tmp_path / "plan.yaml").write_text(json.dumps(plan | keys), encoding="utf-8")
        monkeypatch.chdir(tmp_path)
        words = ["doctor", "plan.yaml", "--simulate", "--json", "--out", "doctor.log", "--share", "shared.log"]
        monkeypatch.setattr("sys.argv", ["labattn", *words])
        with pytest.raises(SystemExit):
            main()
        return Path("shared.log").read_text(encoding="utf-8"), json.loads(capsys.readouterr().out)["instruments"]

    return shared


@pytest.mark.parametrize(
    "bench",
    [
        *BENCHES,
        {"source": "vna"},
        {"meter": {"driver": "rs-nrp"}, "reflections": {"load": "sensor"}},
        *({"switch": {"driver": family}} for family in FAMILIES["switch"]),
        *sorted(Path(__file__).with_name("transcripts").glob("*.log")),
    ],
    ids=lambda bench: getattr(bench, "name", None) or "+".join(re.findall(r"'([\w-]+)'[,}]", str(bench))),
)
def test_a_transcript_replays(shared, bench):
    if isinstance(bench, Path):
        assert replay(bench.read_text(encoding="utf-8"))
        return
    transcript, instruments = shared(bench)
    assert {("analyser", "rehearse"), ("meter", "read_power_w")} <= set(replay(transcript))
    serials = re.findall(r"\b(?:[A-Z]{2})?\d{6,}\b", " ".join(instruments.values()))
    assert serials and not [serial for serial in serials if re.search(rf"\b{serial}\b", transcript)]
    assert "127.0.0.1" not in transcript


@pytest.mark.parametrize("control", [{"driver": "keysight-11713", "model": "8496"}, {"driver": "minicircuits-rcdat"}])
def test_a_step_attenuators_transcript_replays(shared, control):
    transcript, _ = shared({}, dut={"states": ["0 dB", "10 dB"], "control": control})
    assert "attenuator" in dict(replay(transcript))


@pytest.mark.parametrize(
    ("was", "altered", "named"),
    [
        (r"(meter > .*)UNIT1:POW W", r"\1UNIT1:POW DBM", "the driver sent .*POW W"),
        (r"(@ read_power_w(?:.*\n)+?meter = )\S+", r"\g<1>0.001", "read_power_w gave"),
        (r"\Z", "meter > *TST?\nmeter < 0\n", "no longer sends"),
    ],
)
def test_a_driver_that_departs_from_the_transcript_fails(shared, was, altered, named):
    transcript, _ = shared({})
    with pytest.raises(AssertionError, match=named):
        replay(re.sub(was, altered, transcript, count=1))


def test_serial_numbers_and_addresses_are_removed():
    lines = [
        "labattn 0.1.0 doctor",
        "meter > an earlier run",
        "labattn 0.1.0 doctor",
        "source > *IDN?",
        "source < Rohde&Schwarz,SMB100A,1406.6000k02/104729,3.1.19.15-3.20.390.24",
        "source > FREQ?",
        "source < 1047290000",
        "meter > SERV:SENS1:SNUM?;:SYST:ERR?",
        'meter < "US38481234";+0,"No error"',
        "switch > SYST:CTYP? 1;:SYST:ERR?",
        'switch < "Agilent Technologies,34947A,MY44001234,1.00";+0,"No error"',
        "switch ! adapter PRLGX-TCPIP0::192.0.2.7::1234::INTFC: nothing is listening there",
        "problem: meter (TCPIP0::192.0.2.8::inst0::INSTR): P1 < 0",
    ]
    found = anonymise("".join(f"2026-01-02T03:04:05.678+00:00 {line}\n" for line in lines))
    assert not re.search("104729,|US38481234|MY44001234|192|2026|earlier", found)
    assert "SMB100A,1406.6000k02/000000,3.1.19.15-3.20.390.24" in found and "source < 1047290000" in found
