import json
import math

import pytest

from labattn.errors import InputError
from labattn.report.chart_values import checked_chart
from labattn.report.plots.chart import save_chart


def test_the_points_follow_the_closed_form(cli):
    done = cli(
        "chart", "--system-vswr", 1.2, 1.5, "--attenuator-vswr", 1.1, "--attenuator-vswr=2", 3, "--loss", 30, "--json"
    )
    points = json.loads(done.stdout)["points"]
    pairs = [(point["attenuator_vswr"], point["system_vswr"]) for point in points]
    assert pairs == [(attenuator, system) for attenuator in (1.1, 2, 3) for system in (1.2, 1.5)]
    for point, pair in zip(points, pairs, strict=True):
        a, s = ((vswr - 1) / (vswr + 1) for vswr in pair)
        assert point["mismatch_max_db"] == pytest.approx(20 * math.log10(((1 + s * a) ** 2 + s**2 / 1e3) / (1 - s**2)))
        assert point["mismatch_min_db"] == pytest.approx(20 * math.log10(((1 - s * a) ** 2 - s**2 / 1e3) / (1 + s**2)))


def test_with_no_options_a_table_is_printed(cli):
    done = cli("chart", env={"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert "1.2 -0.111/+0.111" in done.stdout


@pytest.mark.parametrize(("name", "start"), [("m.svg", b"<?xml"), ("m.PNG", b"\x89PNG"), ("m.pdf", b"%PDF")])
def test_the_ending_chooses_the_format(tmp_path, name, start):
    save_chart(checked_chart([1.0], [1.2], None), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_missing_lower_limit_is_null_and_can_be_drawn(tmp_path):
    chart = checked_chart([9], [9], 0)
    assert chart.document()["points"][0]["mismatch_min_db"] is None
    save_chart(chart, tmp_path / "m.svg")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0.9], [], None), "--system-vswr 0.9"),
        (([], [math.nan], None), "--attenuator-vswr nan"),
        (([math.inf], [], None), "--system-vswr inf"),
        (([], [], -3), "--loss -3"),
        (([], [], math.nan), "--loss nan"),
    ],
)
def test_a_bad_option_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        checked_chart(*arguments)


@pytest.mark.parametrize(("name", "cause"), [("m.jpg", "must end in"), ("absent/m.svg", "folder that exists")])
def test_a_bad_file_name_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        save_chart(checked_chart([], [], None), tmp_path / name)
