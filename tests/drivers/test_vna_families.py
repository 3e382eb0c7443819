"""What is particular to one family of VNA: its traps, its older models, and its words for a calibration."""

from contextlib import closing

import numpy as np
import pytest

from labattn_drivers import InstrumentError, LinkError, open_analyser
from labattn_sim import FAMILIES
from labattn_sim.physical.bench import Tone
from labattn_sim.scpi.errors import ScpiError
from labattn_sim.vna.channel import Trace
from tests.drivers.benches import FREQUENCY_HZ, device, listen
from tests.drivers.scripted import scripted

QUICK = {"timeout_s": 0.4}  # for a query that is refused by silence


@pytest.fixture
def bench(start, monkeypatch):
    """Returns the simulator, the driver and the emulator. `traits` replace the emulator's own, such as its model."""

    def opened(family, settings=None, traits=None, **changes):
        for name, value in (traits or {}).items():
            monkeypatch.setattr(FAMILIES["analyser"][family], name, value)
        simulator, analyser = start("analyser", settings, analyser_family=family, **changes)
        return simulator, analyser, simulator.emulators["analyser"]

    return opened


def refuse(emulator, *patterns):
    def undefined(call):
        raise ScpiError(-113)

    for pattern in patterns:
        assert pattern in emulator._handlers
        emulator.on(pattern, undefined)


def assert_measures(analyser, emulator):
    """It gets the right values, and leaves the VNA as it was."""
    found = emulator.snapshot()
    np.testing.assert_allclose(analyser.acquire().s, device(FREQUENCY_HZ), atol=1e-6)
    analyser.restore(rf_on=True)
    assert (emulator.snapshot(), emulator.bench.hazards) == (found, [])


def notes(driver):
    return " ".join(driver.take_notes())


@pytest.mark.parametrize(
    ("family", "reply"),
    [
        ("keysight-pna", "Agilent Technologies,E8361C,US00000001,A.09.42.12"),
        ("keysight-pna", "Agilent Technologies,N5225A,MY00000001,A.09.90.21"),
        ("keysight-pna", "Agilent Technologies,N5230C,MY00000001,A.09.20.08"),
        ("keysight-pna", "Keysight Technologies,N5222B,MY00000001,A.13.50.09"),
        ("keysight-pna", "Keysight Technologies,N5244B,MY00000001,A.13.95.09"),
        ("keysight-pna", "Keysight Technologies,M9803A,MY00000001,A.15.20.07"),
        ("keysight-pna", "Keysight Technologies,M9485A,MY00000001,A.03.00"),  # This and the next are made up.
        ("keysight-pna", "Keysight Technologies,NA5202A,MY00000001,A.19.00"),
        ("keysight-ena", "Agilent Technologies,E5071B,JP00000001,A.09.10"),
        ("keysight-ena", "Agilent Technologies,E5061B,MY00000001,A.02.09"),
        ("copper-mountain", "CMT, S5048, 00000001, 19.3.0/2"),
        ("copper-mountain", "CMT, M5180, 00000001, 20.3.3/1"),
        ("rs-zn", "Rohde-Schwarz,ZNB8-4Port,1311601044100001,2.82"),
        ("rs-zn", "Rohde-Schwarz,ZNA67-4Port,1332450064100001,2.73"),
        ("rs-zn", "Rohde-Schwarz,ZNBT40-8Port,1332900244100001,3.15"),
        ("rs-zn", "Rohde&Schwarz,ZVA67-4Port,1312700403100001,3.80"),
        ("rs-zn", "Rohde-Schwarz,ZNC3-2Port,1311600412100001,2.94"),  # made up
        ("librevna", "LibreVNA,LibreVNA-GUI,dummy_serial,1.6.2"),
        ("hp-8753", "HEWLETT PACKARD,8753E,0,7.10"),
        ("hp-8753", "HEWLETT PACKARD,8720C,0,1.04"),
        ("hp-8753", "HEWLETT PACKARD,8753ES,MY00000001,7.74"),
        ("anritsu-ms46", "ANRITSU,MS46122B,1000001,V2025.4.3,V2.3.20"),
        ("anritsu-ms46", "100 Connection accepted ANRITSU,MS4644B,1000001,V2.3.0"),
    ],
)
def test_identities_that_others_have_logged(family, reply):
    replies = {"*IDN?": reply.encode() + b"\n", "OUTPSERN;": b"US00000001\n"}
    with scripted(replies) as peer, closing(open_analyser(peer.settings())) as analyser:
        assert (analyser.family, analyser.identity.model) == (family, reply.split(",")[1].strip())
        assert analyser.identity.serial != "0" and "accepted" not in analyser.identity.maker


PNA_TYPE, PNA_STATE = "CALCulate#:CORRection:TYPE?", "CALCulate#:CORRection[:STATe]:INDicator?"
ENA_TYPE, RS_LABEL = "[SENSe#]:CORRection:TYPE#?", "[SENSe#]:CORRection:SSTate?"


@pytest.mark.parametrize(
    ("family", "pattern", "reply", "is_corrected"),
    [
        ("keysight-pna", PNA_TYPE, '"Full 4 Port with power(1,2,3,4)"', True),
        ("keysight-pna", PNA_TYPE, '"Full 2 Port(3,4)"', False),
        ("keysight-pna", PNA_TYPE, '"Full 1 Port"', False),
        ("keysight-pna", PNA_TYPE, '"EnhancedResp(2,1)"', False),
        ("keysight-pna", PNA_TYPE, '"SMC_2P"', False),
        ("keysight-pna", PNA_STATE, "INV", False),
        ("keysight-ena", ENA_TYPE, "TRL2,1,2,0,0", True),
        ("keysight-ena", ENA_TYPE, "SOLT2,1,3,0,0", False),
        ("keysight-ena", ENA_TYPE, "ERES,2,1,0,0", False),
        ("copper-mountain", ENA_TYPE, "NOVEL,1,2", False),
        ("rs-zn", RS_LABEL, "'Cai'", True),
        ("rs-zn", RS_LABEL, "'Cal Off!'", False),
        ("rs-zn", RS_LABEL, "'Ca?'", False),
        ("rs-zn", RS_LABEL, "'Novel'", False),
        ("librevna", "VNA:CALibration:ACTIVE?", "ThroughNormalization_12", False),
    ],
)
def test_only_replies_known_to_mean_corrected_are_accepted(bench, family, pattern, reply, is_corrected):
    _, analyser, emulator = bench(family)
    emulator.on(pattern, lambda call: reply)
    setup = analyser.read_setup()
    assert (setup.corrected, reply in setup.correction_fault) == (is_corrected, not is_corrected)
    if not is_corrected:
        with pytest.raises(InstrumentError) as caught:
            analyser.acquire()
        assert reply in str(caught.value) and ("IF bandwidth" in str(caught.value)) == (reply == "'Ca?'")


@pytest.mark.parametrize(
    ("family", "patterns"),
    [
        ("keysight-pna", [PNA_STATE, PNA_TYPE]),
        ("keysight-ena", [ENA_TYPE, "SOURce#:POWer:PORT:COUPle?", "TRIGger[:SEQuence]:SCOPe?"]),
        ("copper-mountain", ["SERVice:CHANnel:TRACe:COUNt?"]),
        ("rs-zn", ["[SENSe#]:CORRection:DATA:PARameter:COUNt?"]),
        ("anritsu-ms46", ["TRIGger[:SEQuence]:SOURce?"]),
    ],
)
def test_an_optional_query_that_is_refused_is_a_note_and_is_not_asked_again(bench, family, patterns):
    lines = []
    _, analyser, emulator = bench(family, {**QUICK, "transcript": lines.append})
    refuse(emulator, *patterns)
    assert analyser.read_setup().corrected
    assert_measures(analyser, emulator)
    assert notes(analyser).count("was refused, so") == len(patterns)
    lines.clear()
    analyser.read_setup(), analyser.acquire()
    assert not [line for line in lines if " ! " in line]


@pytest.mark.parametrize("family", ["keysight-pna", "rs-zn"])
def test_traces_left_by_a_killed_run_are_replaced_and_removed(bench, family):
    _, analyser, emulator = bench(family)
    found, channel = emulator.snapshot(), emulator.panel.channels[1]
    channel.traces.append(Trace(7, "labattn1_S21", "S21", stored=0.5))
    np.testing.assert_allclose(analyser.acquire().s, device(FREQUENCY_HZ))
    assert emulator.snapshot() == emulator.stop_rf(found)
    channel.traces[:] = [channel.selected] = [Trace(7, "labattn1_S21", "S21")]
    with pytest.raises(InstrumentError, match="Add a trace of your own"):
        analyser.acquire()
    assert len(channel.traces) == 1


def test_a_pna_that_takes_measurement_numbers_is_read_by_those_of_labattns_traces(bench):
    _, analyser, emulator = bench("keysight-pna", traits={"model": "P5004B"})
    refuse(emulator, "CALCulate#:PARameter:SELect", "CALCulate#:DATA?", "CALCulate#:X[:VALues]?")
    emulator.panel.channels[1].traces.append(Trace(9, "CH1_S21_9", "S21", equation="S11"))
    assert_measures(analyser, emulator)


def test_a_pnas_firmware_is_named_where_it_is_too_old(bench):
    with pytest.raises(InstrumentError, match=r"N5230A has firmware A.07.50.67, and labattn needs A.09.00"):
        bench("keysight-pna", traits={"model": "N5230A", "firmware": "A.07.50.67"})
    _, analyser, emulator = bench("keysight-pna", traits={"model": "N5230C", "firmware": "A.09.20.08"})
    refuse(emulator, PNA_STATE, "SYSTem:CHANnels:DELete")
    assert_measures(analyser, emulator)
    with pytest.raises(InstrumentError, match=r"`source: vna` needs A.09.30"):
        analyser.as_source()
    emulator.on("CALCulate#:CORRection[:STATe]?", lambda call: emulator.selected(call).parameter != "S12")
    assert not analyser.read_setup().corrected


def test_a_pnas_changed_setting_is_noted(bench):
    _, analyser, emulator = bench("keysight-pna")
    emulator.on(PNA_STATE, lambda call: "DELT")
    assert analyser.read_setup().corrected and "step attenuator" in notes(analyser)


@pytest.mark.parametrize(("levels_dbm", "differs"), [((-45, -15), False), ((-15, -45), False), ((-45,), True)])
def test_a_pna_as_source_notes_another_attenuator_at_the_working_level(bench, levels_dbm, differs):
    source = bench("keysight-pna", source_family=None)[1].as_source()
    source.prepare()
    for level_dbm in levels_dbm:
        source.set_level(level_dbm)
    source.release()
    assert ("at 20 dB as the source, but at 0 dB" in notes(source)) == differs


def test_a_blocked_cw_channel_is_an_error(bench):
    _, analyser, emulator = bench("keysight-pna", source_family=None)
    emulator.on("[SENSe#]:SWEep:BLOCked?", lambda call: call.suffixes[0] == 2)
    source = analyser.as_source()
    source.prepare()
    with pytest.raises(InstrumentError, match="CW channel cannot run"):
        source.set_level(-45)


@pytest.mark.parametrize(
    ("calibrations", "is_corrected"),
    [
        ([("FOP", "1"), ("FOP", "2"), ("FRTR", "1,2")], False),
        ([("TOSM", "3,4"), ("OPTP", "1,2")], False),
        ([("RSH", "3"), ("UOSM", "1,2")], True),
    ],
)
def test_four_cal_labels_do_not_make_a_two_port_calibration(bench, calibrations, is_corrected):
    _, analyser, emulator = bench("rs-zn")
    emulator.calibrations = calibrations
    assert analyser.read_setup().corrected == is_corrected


def test_an_rs_port_with_a_level_of_its_own(bench):
    simulator, analyser, emulator = bench("rs-zn", source_family=None)
    emulator.answer("SOUR1:POW1:OFFS 8,ONLY")
    assert analyser.read_setup().level_dbm == 8
    source = analyser.as_source()
    source.prepare(), source.set_level(-20), source.set_frequency(2e9), source.rf_on()
    assert simulator.bench.tone() == Tone(2e9, -20)


def test_a_slow_segment_sweep_on_an_rs_is_given_its_time(bench):
    simulator, analyser, emulator = bench("rs-zn", calibrated_hz=np.array([1e9, 2e9, 9e9]))
    emulator.panel.channels[1].segment_bandwidth_hz = 1.0
    expected_s = analyser.read_setup().sweep_time_s
    analyser.acquire()
    assert expected_s == pytest.approx(simulator.bench.elapsed_s) and expected_s > 6


def test_an_rs_channel_with_no_active_trace(bench):
    _, analyser, emulator = bench("rs-zn", QUICK)
    emulator.panel.channels[1].selected = None
    np.testing.assert_allclose(analyser.acquire().s, device(FREQUENCY_HZ))


def test_a_zva_is_read_by_selecting_each_trace(bench):
    _, analyser, emulator = bench("rs-zn", traits={"model": "ZVA8-4Port"})
    refuse(emulator, "CALCulate#:DATA:TRACe?", "CONFigure:CHANnel#:MEASure[:STATe]?")
    emulator.remember("INITiate:SCOPe", "ALL")
    emulator.answer("INIT:SCOP ALL")
    assert_measures(analyser, emulator)


@pytest.mark.parametrize("family", ["rs-zn", "copper-mountain", "anritsu-ms46"])
def test_no_message_joins_commands_where_that_is_in_doubt(bench, family):
    simulator, analyser, _ = bench(family)
    messages = listen(simulator)
    analyser.read_setup(), analyser.acquire(), analyser.restore(rf_on=True)
    assert messages and not [message for message in messages if ";" in message]


@pytest.mark.parametrize("shown", [["S11"], ["S21", "S21", "S11"], ["S22", "S22", "S22", "S22"]])
def test_an_ena_with_room_for_four_traces_lends_some_and_gets_them_back(bench, shown):
    _, analyser, emulator = bench("keysight-ena", traits={"max_traces": 4})
    channel = emulator.panel.channels[1]
    channel.traces = [Trace(number, "", parameter) for number, parameter in enumerate(shown, 1)]
    channel.selected = channel.traces[-1]
    assert_measures(analyser, emulator)


def test_a_librevnas_overload_is_seen_though_its_status_comes_late(bench):
    simulator, analyser, _ = bench("librevna", traits={"overloaded": True})
    with pytest.raises(InstrumentError, match="a receiver is overloaded"):
        analyser.acquire()
    assert not simulator.rf_is_on("analyser")


@pytest.mark.parametrize(
    ("changes", "note"),
    [({"analyser_level_dbm": 0.0}, "did not reach the level"), ({"traits": {"de_embeds": True}}, "de-embedding")],
)
def test_what_a_librevna_only_notes(bench, changes, note):
    _, analyser, emulator = bench("librevna", **changes)
    assert_measures(analyser, emulator)
    assert note in notes(analyser)


def test_a_librevnas_dwell_time_counts_where_it_can_be_asked(bench):
    simulator, analyser, _ = bench("librevna", traits={"dwell_s": 0.01}, calibrated_hz=np.linspace(1e9, 6e9, 201))
    expected_s = analyser.read_setup().sweep_time_s
    analyser.acquire()
    assert expected_s == pytest.approx(simulator.bench.elapsed_s, rel=0.1)
    _, analyser, emulator = bench("librevna", traits={"version": "1.6.4"})
    refuse(emulator, "VNA:ACQuisition:DWELLtime?")
    assert_measures(analyser, emulator)


def test_an_8753_without_an_rf_switch_is_refused(bench):
    simulator, analyser, emulator = bench("hp-8753", {"timeout_s": 0.2}, {"model": "8720C"})
    del emulator.commands["SOUP?"]
    for action in (analyser.read_setup, analyser.acquire, analyser.rf_off):
        with pytest.raises(InstrumentError, match="8720C does not answer `SOUP"):
            action()
    assert simulator.bench.sweeps == 0


def test_an_8753_that_was_silent_for_a_while_can_still_be_turned_off(bench):
    simulator, analyser, emulator = bench("hp-8753", {"timeout_s": 0.3})
    analyser.read_setup()
    query = emulator.commands.pop("SOUP?")
    with pytest.raises(LinkError):
        analyser.rf_off()
    emulator.commands["SOUP?"] = query
    analyser.rf_off()
    assert not simulator.rf_is_on("analyser")


def test_an_8753e_is_asked_for_its_serial_number(bench):
    assert bench("hp-8753", traits={"tells_serial": False})[1].identity.serial == "MY00100001"


@pytest.mark.parametrize(("kind", "is_corrected"), [("CALITRL2", True), ("CALIRESP", False), ("CALIS111", False)])
def test_an_8753s_calibration_is_asked_about_and_never_started(bench, kind, is_corrected):
    simulator, analyser, emulator = bench("hp-8753")
    emulator.panel.other["CALI"] = kind
    assert (analyser.read_setup().corrected, simulator.bench.hazards) == (is_corrected, [])


def test_an_8753s_error_during_the_sweep_stops_it_and_an_old_one_does_not(bench):
    simulator, analyser, emulator = bench("hp-8753")
    emulator.errors.append('33,"SYNTAX ERROR"')
    assert_measures(analyser, emulator)
    simulator.on_message = lambda role, message: "SING" in message and emulator.errors.append('57,"OVERLOAD"')
    with pytest.raises(InstrumentError, match="OVERLOAD"):
        analyser.acquire()
    assert not simulator.rf_is_on("analyser")


def test_an_8753s_longest_trace_is_read_by_its_count_though_it_holds_line_ends(bench):
    frequency_hz = np.linspace(1e9, 5e9, 1601)
    _, analyser, emulator = bench("hp-8753", calibrated_hz=frequency_hz)
    np.testing.assert_allclose(analyser.acquire().s, device(frequency_hz), atol=1e-12)
    data = emulator.answer("OUTPDATA")
    assert b"\n" in data
    emulator.commands["OUTPDATA"] = lambda: b"#A\x00\x10" + data[4:]
    with pytest.raises(LinkError, match="not the header of 1601 points"):
        analyser.acquire()


def test_a_vectorstar_without_block_headers(bench):
    _, analyser, emulator = bench("anritsu-ms46", traits={"model": "MS4644B"})
    refuse(emulator, "CALCulate#:PARameter#:DATA:SDATa?")
    emulator.answer("FDH2")
    assert_measures(analyser, emulator)


def test_an_anritsu_that_averages_each_point_is_triggered_once(bench):
    simulator, analyser, emulator = bench("anritsu-ms46", fault="leftover-settings")
    emulator.answer("SENS1:AVER:TYP POIN")
    messages = listen(simulator)
    assert_measures(analyser, emulator)
    assert messages.count("TRIG:SING") == 1


def test_an_anritsus_refusal_has_no_number_and_its_calibration_type_is_noted(bench):
    _, analyser, emulator = bench("anritsu-ms46")
    assert analyser.read_setup().corrected and "type of calibration could not be checked" in notes(analyser)
    refuse(emulator, "TRIGger[:SEQuence][:REMote]:SINGle")
    with pytest.raises(InstrumentError, match=r"TRIG:SING.* gave Undefined header"):
        analyser.acquire()
    assert not emulator.rf_is_on()


@pytest.mark.parametrize("family", FAMILIES["analyser"])
def test_the_blind_off_command_is_the_familys_own(bench, family):
    simulator, analyser, _ = bench(family)
    analyser.rf_off_blind()
    analyser.link.query("*IDN?")
    assert not simulator.rf_is_on("analyser")
