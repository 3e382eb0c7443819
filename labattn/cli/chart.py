"""`labattn chart`"""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from labattn.cli import options
from labattn.cli.output import print_json

_LISTS = ("--attenuator-vswr", "--system-vswr")


class _TakesLists(TyperGroup):
    """Reads `--system-vswr 1.1 1.2` as the option given twice, which is all that typer knows."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        for word in (part for given in args for part in (given.split("=", 1) if given.startswith(_LISTS) else [given])):
            if len(spread) > 1 and spread[-2] in _LISTS and not word.startswith("--"):
                spread.append(spread[-2])
            spread.append(word)
        return super().parse_args(ctx, spread)


command = typer.Typer(cls=_TakesLists, subcommand_metavar="")


@command.callback(invoke_without_command=True)
def _chart(
    attenuator_vswr: Annotated[
        list[float] | None, typer.Option(metavar="X ...", help="A curve for each. Default: 1.05 1.1 1.2 1.5 2.")
    ] = None,
    system_vswr: Annotated[
        list[float] | None, typer.Option(metavar="X ...", help="Of source and sensor. Default: 1 to 2 by 0.05.")
    ] = None,
    loss: Annotated[str | None, typer.Option(metavar="DB", help="The attenuator's loss. Default: 20.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it in this .svg, .png or .pdf.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the points as JSON.")] = False,
) -> None:
    """Give the worst-case mismatch error against system VSWR."""
    from labattn.report.chart_values import checked_chart

    chart = checked_chart(system_vswr or (), attenuator_vswr or (), options.decibels("--loss", loss))
    if out:
        from labattn.report.plots.chart import save_chart

        save_chart(chart, out)
    if as_json:
        print_json(chart.document())
    else:
        from labattn.report.printer import Printer

        Printer().table(chart.table())
    if out or not as_json:
        print(f"Chart: {out}" if out else "To draw it, add --out chart.svg (or .png, .pdf).", file=sys.stderr)
