"""`labattn init`"""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", show_default=False)] = Path(),
    switched: Annotated[bool, typer.Option("--switched", help="For a switched bench, as `check` needs.")] = False,
) -> None:
    """Write a commented plan.yaml and bench.yaml."""
    from labattn.api.init import write_examples

    plan, bench, *_ = write_examples(folder, switched=switched)
    print(f"Wrote {plan} and {bench}, with their schemas for your editor.")
    print(f"Try it now:      labattn measure {plan} --simulate")
    print(f"At a real bench: fill in each `resource` in {bench}, then run: labattn doctor {plan}")
