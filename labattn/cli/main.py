"""The entry point: gathers the commands, and turns every ending into its exit code."""

import atexit
import gc
import sys
import traceback
from collections.abc import Callable, Sequence
from functools import wraps
from importlib import import_module
from typing import Annotated

import typer

from labattn.cli.streams import guard_streams, say
from labattn.errors import BenchError, LabattnError, from_os_error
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
    "calibrated",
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
    """Check a DUT's insertion loss on a power meter against a VNA's prediction.

    Exit codes: 0 pass, 1 fail, 2 bad input, 3 bench trouble, 4 inconclusive, 70 bug, 130 interrupted.
    """


def _with_our_endings(command: Callable[..., None]) -> Callable[..., None]:
    """Catch what typer would: it drops an interrupt's notes, and turns two errors into 1, which means "fail"."""

    @wraps(command)
    def run(**arguments: object) -> None:
        try:
            command(**arguments)
        except KeyboardInterrupt as error:
            _complain("interrupted.", error)
            sys.exit(INTERRUPTED)
        except BrokenPipeError as error:
            raise from_os_error(error) from error
        except EOFError as error:
            raise RuntimeError("unhandled end of a stream") from error

    return run


def build_app(names: Sequence[str] = COMMANDS) -> typer.Typer:
    # Plain help: rich's would double the start-up time.
    app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in names:
        command = import_module(f"labattn.cli.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name, short_help=command.__doc__.splitlines()[0])(_with_our_endings(command))
    return app


def _complain(text: str, error: BaseException) -> None:
    say("\n".join([f"labattn: {text}", *getattr(error, "__notes__", ())]), sys.stderr)


def _run() -> int:
    try:
        # On Windows, typer would expand `pad[1].s2p` and `lot$A` as a shell does.
        app = build_app([name for name in sys.argv[1:2] if name in COMMANDS] or COMMANDS)  # each takes time to build
        app(prog_name="labattn", windows_expand_args=False)
    except SystemExit as ending:
        return int(ending.code or 0)
    except (LabattnError, OSError) as error:
        explained = from_os_error(error) if isinstance(error, OSError) else error
        _complain(str(explained), error)
        return explained.exit_code
    except MemoryError as error:
        _complain("there is not enough memory. Close other programs, or use fewer frequencies.", error)
        return BenchError.exit_code
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception:
        say(f"{traceback.format_exc()}\nlabattn: this is a bug in labattn {__version__}; please report it.", sys.stderr)
        return BUG
    return 0


def main() -> None:
    # Nearly all that the imports make lives to the end. Searching it for cycles, then and at exit, is wasted time.
    gc.set_threshold(300_000)
    atexit.register(gc.freeze)
    out = guard_streams()
    code = _run()
    out.flush()
    if out.error:
        _complain(f"the output could not be written ({out.error.strerror or out.error}).", out.error)
        if out.holds_result:
            code = code or BenchError.exit_code
    sys.exit(code)
