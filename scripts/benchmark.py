"""Measure labattn beside a peer or a floor in the same run, and print a table. Exit 1 if a target is missed.

python3 scripts/dev.py benchmark [GROUP ...]
"""

import argparse
import os
import platform
import sys
from importlib import import_module

GROUPS = ("drivers", "runs", "procedure", "files", "verdicts", "second_bench", "uncertainty", "history")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}; by default all")
    groups = parser.parse_args().groups or GROUPS
    if unknown := set(groups) - set(GROUPS):
        parser.error(f"{', '.join(unknown)}: choose from {', '.join(GROUPS)}")
    os.environ["PYVISA_LIBRARY"] = "@py"
    print(f"Python {platform.python_version()}, {platform.system()} {platform.machine()}, {os.cpu_count()} cores\n")
    print("| what | found | target | |\n| --- | --- | --- | --- |")
    missed = False
    for group in groups:
        for row in import_module(f"benchmarks.{group}").rows():
            found = f"{row.value:.3g} {row.unit}".strip()
            print(f"| {row.name} | {found} | {row.target}{'' if row.met else ', MISSED'} | {row.detail} |", flush=True)
            missed |= not row.met
    sys.exit(missed)


if __name__ == "__main__":
    main()
