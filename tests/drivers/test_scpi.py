from contextlib import closing, contextmanager

import pytest

from labattn_drivers import LinkError
from labattn_drivers.changes import Changes
from labattn_drivers.link import Link
from labattn_drivers.scpi import Near, RefusalError, Scpi, agrees
from tests.drivers.scripted import scripted

WELL = b'+0,"No error"\n'
UNDEFINED = b'-113,"Undefined header"\n'


@contextmanager
def speaking(replies, **settings):
    with scripted(replies) as peer, closing(Link(peer.settings(**settings))) as link:
        yield Scpi(link), peer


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
        speaking({"*CLS;:POW 30;:POW?;:SYST:ERR?": b"19;" + WELL}) as (scpi, _),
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
        "B 2;:B?;:SYST:ERR?": b"9;" + WELL,
        "A 1;:A?;:SYST:ERR?": b"1;" + WELL,
    }
    with speaking(replies) as (scpi, peer):
        changes = Changes(scpi)
        changes.keep("A", "B")
        with pytest.raises(RefusalError, match=r"could not put back `B 2`\."):
            changes.undo()
        assert peer.messages == list(replies)
