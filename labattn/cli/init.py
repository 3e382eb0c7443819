"""`labattn init`"""

from pathlib import Path
from typing import Annotated

import typer

from labattn.cli.streams import say


def command(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", show_default=False)] = Path(),
    switched: Annotated[bool, typer.Option("--switched", help="For a switched bench, as `check` needs.")] = False,
) -> None:
    """Write a commented plan.yaml and bench.yaml."""
    from labattn.api.init import write_examples
    from labattn.records.disk import shell_word

    plan, bench, *_ = write_examples(folder, switched=switched)
    first = f"check {shell_word(plan)} --store store" if switched else f"measure {shell_word(plan)}"
    say(f"Wrote {plan} and {bench}, with their schemas for your editor.")
    say(f"Try it now:      labattn {first} --simulate")
    say(f"At a real bench: fill in each `resource` in {bench}, then run: labattn doctor {shell_word(plan)}")
