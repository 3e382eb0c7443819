"""A served bench: what a person can do at it by typing, and its witness as a file."""

import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import get_args

import labattn_sim as sim
from labattn.errors import BenchError, InputError
from labattn.files.quantities import parse_frequency_hz, parse_level_dbm
from labattn.procedure.operator import Connection
from labattn.records.disk import make_folder, write_file

CONNECTIONS: tuple[Connection, ...] = get_args(Connection)
HELP = (
    f"To change what is connected, type one of: {', '.join(CONNECTIONS)}, nothing.\n"
    "Add the index of a DUT or state, from 0, and for a slip `reversed` or `no-pad`."
)

_WITNESS_START = '{"format": 1, "peak_'


def do_as_typed(simulator: sim.Simulator, line: str) -> str:
    """Return what to say about it."""
    name, *words = line.split() or [""]
    try:
        if name in (*CONNECTIONS, "nothing"):
            simulator.connect(_placement(simulator, name, words))
            return f"Connected: {' '.join([name, *words])}"
        if said := _work_front_panel(simulator, name, words):
            return said
    except InputError as error:
        return str(error)
    return f"{line.strip()!r} is not understood. {HELP}"


def _placement(simulator: sim.Simulator, name: str, words: list[str]) -> sim.Placement:
    indices = [str(index) for index in range(len(simulator.bench.setup.duts))]
    if unknown := [word for word in words if word not in (*indices, "reversed", "no-pad")]:
        raise InputError(f"{unknown[0]!r} is none of: reversed, no-pad, an index from 0 to {indices[-1]}")
    connection = next((connection for connection in CONNECTIONS if connection == name), None)
    item = next((int(word) for word in words if word in indices), 0)
    return sim.Placement(connection, item, "reversed" in words, "no-pad" not in words)


def _work_front_panel(simulator: sim.Simulator, name: str, words: list[str]) -> str | None:
    panels, setup = simulator.front_panels, simulator.bench.setup
    if setup.meter_family == sim.MANUAL and name == "read":
        return f"The meter shows: {panels.read_display()}"
    if setup.meter_family == sim.MANUAL and name == "zero":
        panels.zero()
        return "Zeroed."
    if setup.source_family != sim.MANUAL or name != "rf":
        return None
    if words == ["off"]:
        panels.turn_off()
    elif len(words) == 4:
        panels.turn_on(parse_frequency_hz(" ".join(words[:2])), parse_level_dbm(" ".join(words[2:])))
    else:
        raise InputError("Type `rf off`, or a frequency and a level: `rf 1 GHz -10 dBm`.")
    simulator.on_change()
    return f"Source: {' '.join(words)}"


def keep_witness_in(path: Path, simulator: sim.Simulator) -> None:
    """The file is brought up to date before the instrument replies, so whoever has a reply can trust it."""
    make_folder(path.parent)
    if path.is_file() and path.stat().st_size and not path.read_bytes().startswith(_WITNESS_START.encode()):
        raise InputError(f"--witness: {path} exists, and `sim serve` did not write it; name another file")
    written = ""

    def write() -> None:
        nonlocal written
        if (text := json.dumps({"format": 1, **asdict(simulator.bench.witness)}) + "\n") != written:
            write_file(path, text)
            written = text

    def try_to_write() -> None:
        with suppress(BenchError):  # the next change tries again
            write()

    write()
    simulator.on_change = try_to_write
