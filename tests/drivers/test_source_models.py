"""The generators that a family's usual emulator does not stand for, and what only some generators do."""

import pytest

import labattn
from labattn_drivers import InstrumentError, Limits
from labattn_sim import FAMILIES
from labattn_sim.physical.bench import Tone
from labattn_sim.sources.keysight import Hp8360, Hp8648
from labattn_sim.sources.plain import AnaPico, AnritsuMg369x, RigolDsg, SiglentSsg
from labattn_sim.sources.rs_sm import RsSm
from tests.circuits import write_circuit
from tests.drivers.benches import ignore, listen, unknown

MODELS = [
    *(("keysight-esg", model) for model in (Hp8648, Hp8360)),
    *(("scpi-source", model) for model in (SiglentSsg, AnritsuMg369x, AnaPico)),
]


@pytest.fixture
def bench(start, monkeypatch):
    def opened(family, model, settings=None, **changes):
        monkeypatch.setitem(FAMILIES["source"], family, model)
        simulator, source = start("source", settings, source_family=family, **changes)
        assert source.family == family
        return simulator, source, simulator.emulators["source"]

    return opened


def turn_on(source, frequency_hz=2.4e9, level_dbm=-5.0):
    source.prepare()
    source.set_level(level_dbm)
    source.set_frequency(frequency_hz)
    source.rf_on()


@pytest.mark.parametrize(("family", "model"), MODELS)
def test_each_model_gives_the_tone_from_an_awkward_state_and_turns_it_off(bench, family, model):
    simulator, source, _ = bench(family, model, fault="leftover-settings")
    turn_on(source)
    assert simulator.bench.tone() == Tone(2.4e9, -5)
    source.set_level(-5.14)  # These fall between the steps of some.
    source.set_frequency(1_000_000_404.0)
    tone = simulator.bench.tone()
    assert (tone.frequency_hz, tone.level_dbm) == (pytest.approx(1e9, abs=404), pytest.approx(-5.14, abs=0.05))
    with pytest.raises(InstrumentError, match=r"-222|did not take"):
        source.set_frequency(40e9)
    assert bool(source.take_notes()) == (family == "scpi-source")
    source.release()
    assert simulator.bench.tone() is None


@pytest.mark.parametrize(("family", "model"), MODELS)
def test_each_model_measures_the_reference_circuit(tmp_path, monkeypatch, family, model):
    monkeypatch.setitem(FAMILIES["source"], family, model)
    circuit = write_circuit(tmp_path, "isolator")
    plan = circuit.plan(bench={"source": {"driver": family}})
    result = labattn.measure(
        plan, simulate=True, ideal=True, fault="leftover-settings", out=tmp_path / "run", report=False
    )
    assert result.measured_db == pytest.approx(circuit.loss_db, abs=0.001)
    assert result.p1_dbm == pytest.approx(-5, abs=1)


def test_an_8648_above_its_specified_level_gets_a_note_and_a_tripped_one_stops(bench):
    _, source, emulator = bench("keysight-esg", Hp8648)
    emulator.state.condition = 2
    turn_on(source)
    assert "may not be levelled" in source.take_notes()[0]
    emulator.state.condition = 3
    with pytest.raises(InstrumentError, match="reverse power"):
        source.set_frequency(1e9)


def test_an_8360_stops_at_the_standards_power_bit_and_goes_off_blind_by_its_own_command(bench):
    simulator, source, emulator = bench("keysight-esg", Hp8360)
    turn_on(source)
    emulator.state.condition = 8
    with pytest.raises(InstrumentError, match="unlevelled"):
        source.set_frequency(1e9)
    source.rf_off_blind()
    assert simulator.bench.tone() is None


@pytest.mark.parametrize(
    ("family", "model", "pattern"),
    [("rs-sm", RsSm, "[SOURce#]:FREQuency:MULTiplier"), ("scpi-source", RigolDsg, "[SOURce]:LEVel:OFFSet")],
)
def test_a_setting_that_a_model_lacks_gives_a_note_and_is_not_tried_again(bench, family, model, pattern):
    simulator, source, emulator = bench(family, model, {"timeout_s": 0.3})
    unknown(emulator, pattern)
    source.prepare()
    [note] = source.take_notes()
    messages = listen(simulator)
    turn_on(source)
    assert not any(note.split("`")[1].split()[0] in message for message in messages)


def test_an_attenuator_that_stays_held_gives_a_note(bench):
    _, source, emulator = bench("rs-sm", RsSm)
    emulator.state.attenuator_auto = "FIX"
    ignore(emulator, "OUTPut#:AMODe")
    source.prepare()
    assert "`OUTP:AMOD AUTO` did not take" in str(source.take_notes())


def test_a_unit_changed_at_a_prompt_cannot_rescale_the_level(bench):
    simulator, source, emulator = bench("rs-sm", RsSm)
    turn_on(source)
    source.rf_off()
    emulator.state.unit = "DBUV"
    with pytest.raises(InstrumentError, match="did not take"):
        source.rf_on()
    assert (emulator.state.output_dbm, simulator.bench.tone()) == (-5, None)


def test_a_level_range_is_believed_only_if_its_ends_differ(bench):
    _, source, emulator = bench("scpi-source", AnaPico)
    assert source.read_limits() == Limits(min_dbm=-130, max_dbm=30)
    emulator.on(f"{emulator.level_pattern}?", lambda call: -30.0)
    assert source.read_limits() == Limits()
