import zipfile

import pytest

from labattn.errors import InputError
from labattn.files.network import read_network
from labattn.files.readings.reader import read_readings
from labattn.plan.reader import load_plan

READERS = {"a.s1p": lambda path: read_network(path, 1), "a.csv": read_readings, "a.yaml": load_plan}


def sweep(name, points):
    head, row = {
        "a.s1p": ("# Hz S RI R 50\n", "{} 0 0\n"),
        "a.csv": ("f (Hz),P1 (W),P2 (W)\n", "{},1,1\n"),
        "a.yaml": ("level: 0 dBm\nsweep:\n  frequencies:\n", "  - {} MHz\n"),
    }[name]
    return head + "".join(map(row.format, range(1, points + 1)))


@pytest.mark.parametrize("name", READERS)
def test_100_001_points_are_ordinary(write, name):
    read = READERS[name](write(name, sweep(name, 100_001)))
    assert len(read.sweep.frequency_hz() if name == "a.yaml" else read.frequency_hz) == 100_001


@pytest.mark.parametrize(("name", "most"), [("a.s1p", 1_000_001), ("a.csv", 1_000_001), ("a.yaml", 100_001)])
def test_too_many_points(write, name, most):
    with pytest.raises(InputError, match=f"{most:,}"):
        READERS[name](write(name, sweep(name, most + 1)))


@pytest.mark.parametrize(("name", "megabytes"), [("a.s1p", 256), ("a.csv", 256), ("a.yaml", 4)])
def test_too_large(tmp_path, name, megabytes):
    with (tmp_path / name).open("wb") as file:
        file.truncate(megabytes * 10**6 + 1)
    with pytest.raises(InputError, match=f"too large: the limit is {megabytes} MB"):
        READERS[name](tmp_path / name)
    (tmp_path / name).unlink()


@pytest.mark.parametrize("name", ["a.s1p", "a.csv"])
def test_too_many_lines(write, name):
    with pytest.raises(InputError, match="too many lines"):
        READERS[name](write(name, sweep(name, 1) + "\n" * 5_000_000))


def test_a_workbook_that_unpacks_too_large(tmp_path):
    with (
        zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/workbook.xml", "w") as part,
    ):
        part.writelines([b" " * 10**6] * 257)
    with pytest.raises(InputError, match="too large once unpacked"):
        read_readings(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("dut: " + "[" * 21 + "]" * 21, "nested too deeply: the limit is 20"),
        ("dut: " + "[" * 5000 + "]" * 5000, "nested too deeply|nesting depth"),
        ("a: &a 1\nb: [" + "*a, " * 201 + "]", "too many aliases"),
        ("a0: &a0 1\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9)), "too many values"),
        ("a: &a [*a]", "no finished anchor"),
    ],
    ids=["depth", "great depth", "aliases", "expansion", "loop"],
)
def test_yaml_limits(write, text, message):
    with pytest.raises(InputError, match=rf"a\.yaml, line \d+: .*({message})"):
        load_plan(write("a.yaml", text))


@pytest.mark.parametrize("name", READERS)
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b" \r\n", "the file is empty"),
        (b"%PDF-1.7", "a PDF"),
        (b"\xd0\xcf\x11\xe0", "Office file"),
        (b"\xff\xfea\0b", "not valid UTF-16"),
        (b"one\ntwo, three\0", "line 2: .*NUL"),
        (None, "no such file"),
    ],
)
def test_what_is_not_text_is_named(write, tmp_path, name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        READERS[name](tmp_path / name if content is None else write(name, content))
