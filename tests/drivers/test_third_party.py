"""Drivers that were written for release 0.1.0 keep working."""

import pytest

from tests.served import KEYS, served_bench


def test_drivers_written_from_the_released_manual_complete_a_measurement(tmp_path, monkeypatch):
    (info := tmp_path / "acme-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1\n", encoding="utf-8")
    groups = [f"[labattn.{role}]\nacme = tests.drivers.acme_drivers:Acme{role.title()}\n" for role in KEYS]
    (info / "entry_points.txt").write_text("".join(groups), encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    with served_bench(tmp_path) as served:
        for key in KEYS.values():
            served.bench[key]["driver"] = "acme"
        result = served.measure()
        assert not served.simulator.rf_is_on("source")
    found = result.to_dict()
    assert [one["driver"] for one in found["about"]["instruments"]] == ["acme"] * 4
    assert [point["measured_db"] for point in found["points"]] == pytest.approx(served.circuit.loss_db, abs=0.001)
    assert [point["residual_db"] for point in found["points"]] == pytest.approx([0] * 13, abs=0.001)
    assert result.verdict == "pass" and "a note from Acme" in " ".join(result.warnings)
