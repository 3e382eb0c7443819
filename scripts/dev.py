"""Set labattn up in .venv and run it. Needs only Python 3.11 or newer.

python3 scripts/dev.py demo [OPTIONS]       a whole simulated measurement
python3 scripts/dev.py test [OPTIONS]       the tests; options go to pytest
python3 scripts/dev.py lint                 ruff, mypy and import-linter
python3 scripts/dev.py benchmark [OPTIONS]  scripts/benchmark.py
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
TOOLS = VENV / ("Scripts" if os.name == "nt" else "bin")
OLDEST_PYTHON = (3, 11)
NEWEST_PINNED_PYTHON = (3, 14)  # the pinned releases have no wheels for a newer one, and would need compilers
WORKERS = min((os.cpu_count() or 1) + 1, 4)  # one more than the cores, since many tests wait on a socket

# The extras that each task needs, and its commands. The task's own options go to the last.
TASKS = {
    "demo": ("", [["labattn", "demo"]]),
    "test": ("test", [["python", "-m", "pytest", f"--numprocesses={WORKERS}", "--dist=worksteal"]]),
    "lint": ("test,lint", [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"]]),
    "benchmark": ("test", [["python", "scripts/benchmark.py"]]),
}


def run(tool: str, *arguments: str) -> None:
    if code := subprocess.call([str(TOOLS / tool), *arguments], cwd=ROOT):
        sys.exit(code)


def install(extras: str) -> None:
    """Do nothing if the same requirements were installed here before."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    stamp = VENV / f"installed-{hashlib.sha256(wanted + ascii((extras, ROOT)).encode()).hexdigest()[:16]}"
    if stamp.exists():
        return
    print(f"Installing labattn in {VENV} ...", file=sys.stderr, flush=True)
    if not any(TOOLS.glob("pip*")):
        try:
            venv.create(VENV, with_pip=True)
        except (subprocess.CalledProcessError, SystemExit):
            sys.exit("This Python cannot make a virtual environment. On Debian and Ubuntu, install python3-venv.")
    target = f".[{extras}]" if extras else "."
    pins = ["-c", "constraints.txt"] if sys.version_info[:2] <= NEWEST_PINNED_PYTHON else ["--prefer-binary"]
    run("python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *pins, "-e", target)
    if "test" in extras:  # The tests read only its XML schemas, so its many dependencies are left out.
        run("python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps", "dcclib==0.3.0")
    for path_file in VENV.glob("[Ll]ib/**/site-packages/*labattn*.pth"):
        spell_in_ascii(path_file)
    stamp.touch()


def spell_in_ascii(path_file: Path) -> None:
    """The installer writes the checkout's path in UTF-8, but Python 3.11 reads it in Windows' own code page."""
    if not (text := path_file.read_text(encoding="utf-8", errors="surrogateescape")).isascii():
        path_file.write_text(f"import sys; sys.path += {text.splitlines()!a}\n", encoding="ascii")


def main() -> None:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"labattn needs Python 3.11 or newer; this is {sys.version.split()[0]}")
    task, *options = sys.argv[1:] or [""]
    if task not in TASKS:
        print(__doc__)
        sys.exit(0 if task in ("-h", "--help") else 2)
    extras, (*first, last) = TASKS[task]
    install(extras)
    # As pip does for a wheel. Where Python is told to write no bytecode, every command would compile the package again.
    run("python", "-m", "compileall", "-q", "labattn", "instruments")
    for command in (*first, [*last, *options]):
        run(*command)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
