"""`labattn init`"""

from pathlib import Path
from typing import Annotated

import typer

from labattn.cli.streams import say
from labattn.errors import InputError


def command(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", show_default=False)] = Path(),
    tray: Annotated[bool, typer.Option("--tray", help="For several DUTs that share P1.")] = False,
    step_attenuator: Annotated[bool, typer.Option("--step-attenuator", help="For a step attenuator.")] = False,
    splitter: Annotated[bool, typer.Option("--splitter", help="For a splitter with a monitor sensor.")] = False,
    switched: Annotated[bool, typer.Option("--switched", help="For a switched bench, as `check` needs.")] = False,
) -> None:
    """Write a commented plan.yaml and bench.yaml."""
    from labattn.api.init import write_examples
    from labattn.records.disk import shell_word

    asked = {"tray": tray, "step-attenuator": step_attenuator, "splitter": splitter, "switched": switched}
    kinds = [kind for kind in asked if asked[kind]]
    if len(kinds) > 1:
        raise InputError(f"give either --{kinds[0]} or --{kinds[1]}: each writes a plan of its own")
    plan, bench, *_ = write_examples(folder, kinds[0] if kinds else "pad")
    first = f"check {shell_word(plan)} --store store" if switched else f"measure {shell_word(plan)}"
    say(f"Wrote {plan} and {bench}, with their schemas for your editor.")
    say(f"Try it now:      labattn {first} --simulate")
    say(f"At a real bench: fill in each `resource` in {bench}, then run: labattn doctor {shell_word(plan)}")
