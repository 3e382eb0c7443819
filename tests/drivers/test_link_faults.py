"""What goes wrong on a link, against the emulators."""

import pytest

from labattn_drivers import LinkError


@pytest.mark.parametrize(
    ("mishap", "timeout_s", "named"), [("trickle", 0.3, "no complete reply"), ("flood", 30, "had not ended after")]
)
def test_a_reply_without_end_is_given_up(start, mishap, timeout_s, named):
    simulator, source = start("source", {"timeout_s": timeout_s})
    simulator.emulators["source"].mishap = mishap
    with pytest.raises(LinkError, match=named):
        source.link.query("OUTP?")
    assert source.link.query("OUTP?") == "0"


@pytest.mark.parametrize("role", ["source", "analyser"])
def test_rf_goes_off_though_no_reply_comes_back(start, role):
    simulator, driver = start(role, {"timeout_s": 0.3})
    driver.link.query("OUTP ON;*OPC?")
    driver.link.close()
    simulator.emulators[role].mishap = "replies-lost"
    with pytest.raises(LinkError):
        driver.rf_off()
    assert simulator.rf_is_on(role)
    driver.rf_off_blind()
    assert not simulator.rf_is_on(role)
