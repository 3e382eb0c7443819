from contextlib import closing, contextmanager

import pytest

from labattn_drivers import LinkError, Settings
from labattn_drivers.changes import Changes
from labattn_drivers.link import Link
from labattn_drivers.scpi import Near, RefusalError, Scpi, agrees
from labattn_sim import Simulator
from tests.drivers.benches import listen, setup
from tests.drivers.scripted import scripted

WELL = b'+0,"No error"\n'
UNDEFINED = b'-113,"Undefined header"\n'


@contextmanager
def speaking(replies, **settings):
    with scripted(replies) as peer, closing(Link(peer.settings(**settings))) as link:
        yield Scpi(link), peer


def asked_again(query, reply):
    return {"*OPC?;:SYST:ERR?": b"1;" + WELL, f"{query};:SYST:ERR?": reply + b";" + WELL}


@pytest.mark.parametrize(
    ("wanted", "reply", "same"),
    [
        ("ON", "+1", True),
        ("OFF", "0", True),
        ("OFF", "1", False),
        ("OFF", "", False),
        ("ASC", "ASC,+0", True),
        ("REAL,64", "REAL,+64", True),
        ("REAL,64", "REAL,32", False),
        ("REAL", "REAL32", False),
        ("CW|FIX", "FIXED", True),
        ("W", "DBM", False),
        (200001, "+2.00001e5", True),
        (1, "10", False),
        (Near(-10, 0.02), "-1.001E+001", True),
        (Near(-10, 0.02), "-9.9", False),
        (Near(0, 0.02), "nan", False),
    ],
)
def test_replies_are_compared_by_meaning(wanted, reply, same):
    assert agrees(wanted, reply) == same


def test_a_setting_is_read_back_in_the_same_message():
    with speaking({"*CLS;:POW 5;:POW?;*OPC?;:SYST:ERR?": b"5.0;1;" + WELL}) as (scpi, peer):
        assert scpi.apply({"POW": 5}, "*OPC?") == ["1"]
        assert len(peer.messages) == 1


def test_silent_clamping_is_an_error():
    with (
        speaking({"*CLS;:POW 30;:POW?;:SYST:ERR?": b"19;" + WELL, **asked_again("POW?", b"19")}) as (scpi, _),
        pytest.raises(RefusalError, match="`POW 30` did not take: it reads back as 19"),
    ):
        scpi.apply({"POW": 30})


def test_every_queued_error_is_reported_in_the_instruments_words():
    replies = {"*CLS;:A 1;:SYST:ERR?": b'-222,"Data out of range;too high"\n', "SYST:ERR?": [UNDEFINED, WELL]}
    with speaking(replies) as (scpi, _), pytest.raises(RefusalError, match=r"`A 1` gave .*too high.*Undefined header"):
        scpi.ask("A 1")


def test_silence_is_explained_from_the_error_queue():
    with (
        speaking({"SYST:ERR?": [UNDEFINED, WELL]}, timeout_s=0.4) as (scpi, _),
        pytest.raises(RefusalError, match=r"`A\?` gave -113"),
    ):
        scpi.ask("A?")


def test_silence_with_no_reason_can_be_tried_again():
    with (
        speaking({"SYST:ERR?": [b'-410,"Query INTERRUPTED"\n', WELL]}, timeout_s=0.4) as (scpi, _),
        pytest.raises(LinkError),
    ):
        scpi.ask("A?")


def test_a_missing_field_is_not_filled_from_its_neighbour():
    with speaking({"*CLS;:A?;:B?;:SYST:ERR?": b"1;" + WELL}) as (scpi, _), pytest.raises(LinkError, match="bad reply"):
        scpi.ask("A?", "B?")


def test_one_setting_that_cannot_be_put_back_does_not_stop_the_others():
    replies = {
        "*CLS;:A?;:B?;:SYST:ERR?": b"1;2;" + WELL,
        "B 2;:A 1;:B?;:A?;:SYST:ERR?": b"9;1;" + WELL,
        "B?;:A?;:SYST:ERR?": b"9;1;" + WELL,
        "B 2;:B?;:SYST:ERR?": b"9;" + WELL,
        **asked_again("B?", b"9"),
        "A 1;:A?;:SYST:ERR?": b"1;" + WELL,
    }
    with speaking(replies) as (scpi, peer):
        changes = Changes(scpi)
        changes.keep("A", "B")
        with pytest.raises(RefusalError, match=r"could not put back `B 2`\."):
            changes.undo()
        assert peer.messages[-1] == "A 1;:A?;:SYST:ERR?"


@contextmanager
def generator(joined_commands, **settings):
    with Simulator(setup()) as simulator:
        simulator.emulators["source"].joined_commands = joined_commands
        with closing(Link(Settings(simulator.resources["source"], **settings))) as link:
            yield Scpi(link), simulator


def test_a_read_back_that_overtook_its_setting_is_asked_again_and_so_is_what_followed():
    with generator("queries first") as (scpi, simulator):
        [level] = scpi.apply({"POW": -7}, "POW?")
        assert float(level) == -7
        messages = listen(simulator)
        scpi.apply({"POW": -8})
        assert messages == ["POW -8", "POW?", "SYST:ERR?"]


@pytest.mark.parametrize("joined_commands", ["queries first", "a line each", "first only"])
def test_one_command_per_message_suits_any_instrument(joined_commands):
    with generator(joined_commands, one_command_per_message=True) as (scpi, simulator):
        messages = listen(simulator)
        assert list(map(float, scpi.apply({"POW": -7, "FREQ": 2e9}, "*OPC?", "FREQ?"))) == [1, 2e9]
        assert scpi.ask_numbers("POW -9", "POW?").tolist() == [-9]
        with pytest.raises(RefusalError, match="-222"):
            scpi.apply({"FREQ": 9e11}, "OUTP ON")
        assert "OUTP ON" not in messages and not any(";" in message for message in messages)


@pytest.mark.parametrize("joined_commands", ["in order", "a line each", "first only"])
def test_an_instrument_that_cannot_take_joined_commands_is_found_out(joined_commands):
    with generator(joined_commands, timeout_s=0.3 if joined_commands == "first only" else 5) as (scpi, _):
        assert scpi.takes_joined_commands() == (joined_commands == "in order")


def test_a_dead_instrument_is_not_blamed_on_joined_commands():
    with speaking({}, timeout_s=0.1) as (scpi, _), pytest.raises(LinkError):
        scpi.takes_joined_commands()


@pytest.mark.parametrize(("replies", "found"), [([b""], None), ([b"", b"7\n"], "7")])
def test_an_optional_query_on_its_own_is_refused_only_by_repeated_silence(replies, found):
    with speaking({"A?": list(replies), "SYST:ERR?": WELL}, timeout_s=0.3, one_command_per_message=True) as (scpi, _):
        assert scpi.ask_if_able("A?") == found
