"""`labattn amend`"""

from typing import Annotated

import typer

from labattn.cli.report import RunFolder

Text = Annotated[str | None, typer.Option(metavar="TEXT")]


def command(
    run: RunFolder,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why. The new report states it.")],
    serial: Text = None,
    name: Text = None,
    maker: Text = None,
    model: Text = None,
    asset: Text = None,
    condition: Text = None,
    customer: Text = None,
    customer_address: Text = None,
    laboratory: Text = None,
    address: Annotated[str | None, typer.Option(metavar="TEXT", help="The laboratory's address.")] = None,
    place: Text = None,
    country: Annotated[str | None, typer.Option(metavar="CODE", help="Two letters, such as DE.")] = None,
    operator: Text = None,
    authorised_by: Text = None,
    procedure: Text = None,
    traceability: Text = None,
    temperature: Text = None,
    humidity: Text = None,
    measured_on: Annotated[str | None, typer.Option(metavar="DATE", help="For a run that `compare` made.")] = None,
    number: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The new report number. Default: the old one with -r2.")
    ] = None,
) -> None:
    """Correct a finished run's serial number, customer or other text.

    The amendment is sealed beside the run, which is not changed. The report gets a new number that names the old one.
    For one device of a tray, name its folder, such as RUN/items/03.
    """
    text = {key: value for key, value in locals().items() if key not in ("run", "reason", "number")}
    from labattn.api.amend import amend
    from labattn.comparison.batch import about_of
    from labattn.records.amendments import report_number
    from labattn.report.printer import Printer

    about = about_of(amend(run, reason, number=number, **text).content)
    Printer().line(f"Report {report_number(about)} replaces {about.replaces}. {about.amendment}")
    Printer().line("Issue any certificate of this run again, with `labattn certificate`.")
