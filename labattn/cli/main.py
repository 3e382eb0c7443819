"""The entry point: gathers the commands, and turns every ending into its exit code."""

import io
import os
import sys
import traceback
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Annotated

import typer

from labattn.errors import LabattnError
from labattn.version import __version__

# Each module of this package has `command`: a function, or a `typer.Typer` for a group.
COMMANDS: tuple[str, ...] = (
    "demo",
    "init",
    "doctor",
    "measure",
    "predict",
    "compare",
    "chart",
    "report",
    "certificate",
    "amend",
    "diff",
    "check",
    "history",
    "baseline",
    "schedule",
    "sim",
)

BUG = 70
INTERRUPTED = 130


def _show_version(asked: bool) -> None:
    if asked:
        print(f"labattn {__version__}")
        raise typer.Exit


def _root(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show it.")] = False,
) -> None:
    """Check a device's insertion loss on a power meter against a network analyser's prediction.

    Exit codes: 0 pass, 1 fail, 2 bad input, 3 bench trouble, 4 inconclusive, 70 bug, 130 interrupted.
    """


def _with_our_endings(command: Callable[..., None]) -> Callable[..., None]:
    """Catch what typer would: it drops an interrupt's notes, and turns two errors into 1, which means "fail"."""

    @wraps(command)
    def run(**arguments: object) -> None:
        try:
            command(**arguments)
        except KeyboardInterrupt as error:
            _complain("\n".join(["labattn: interrupted.", *getattr(error, "__notes__", ())]))
            sys.exit(INTERRUPTED)
        except (EOFError, BrokenPipeError) as error:
            raise RuntimeError("unhandled end of a stream") from error

    return run


def build_app() -> typer.Typer:
    # Plain help: rich's would double the start-up time.
    app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in COMMANDS:
        command = import_module(f"labattn.cli.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(_with_our_endings(command))
    return app


def _complain(text: str) -> None:
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        # A closed console must not change the exit code when Python flushes on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        build_app()(prog_name="labattn")
    except LabattnError as error:
        _complain("\n".join([f"labattn: {error}", *getattr(error, "__notes__", ())]))
        sys.exit(error.exit_code)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception:
        _complain(f"{traceback.format_exc()}\nlabattn: this is a bug in labattn {__version__}; please report it.")
        sys.exit(BUG)
