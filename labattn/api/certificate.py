"""`certificate`: the customer's document, from a stored run."""

import os
from itertools import count
from pathlib import Path

from labattn.api.runs import RunLike, run_folder
from labattn.comparison.batch import Batch, about_of
from labattn.comparison.outcome import Outcome
from labattn.errors import InputError, from_os_error
from labattn.files.text import PathLike
from labattn.plan.report import logo_file
from labattn.records.disk import make_folder, write_file
from labattn.records.revising import batch_around
from labattn.records.run import SUPERSEDED, item_folder, read_run
from labattn.report.batch import item_name, numbered
from labattn.report.certificate.model import Certificate, certificate_of

_SUFFIXES = (".pdf", ".xlsx", ".xml")
_SUPERSEDED = "This result has been superseded: part of the measurement was made again, under a later report number."


def certificate(run: RunLike, out: PathLike, *, logo: PathLike | None = None) -> list[Path]:
    """Write the certificate of a finished run as .pdf, .xlsx or .xml, and return the paths that were written.

    A tray gives one file for each device, with the device's number added to the name. `logo` replaces the run's own.
    """
    if not isinstance(out, str | os.PathLike) or Path(out).suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"--out: {out}: the name must end in .pdf, .xlsx, or .xml for a Digital Calibration Certificate"
        )
    folder, path = run_folder(run), Path(out)
    whole = batch_around(folder) or folder
    stored = read_run(whole)
    own_logo = about_of(stored).logo
    logo_path = logo_file(Path(logo)) if logo else whole / Path(own_logo).name if own_logo else None
    outdated = (_SUPERSEDED,) if whole.resolve().parent.name == SUPERSEDED else ()

    def write(content: Outcome | Batch, path: Path, warnings: tuple[str, ...] = ()) -> Path:
        data = _render(certificate_of(content, (*outdated, *warnings)), path.suffix.lower(), logo_path)
        make_folder(path.parent)
        _keep_a_copy(path)
        write_file(path, data)
        return path

    if isinstance(stored, Outcome) or (whole is folder and stored.kind == "states"):
        return [write(stored, path)]
    if whole is not folder:
        return [write(stored.outcomes[_index(stored, folder)], path, stored.warnings)]
    # One device that cannot be certified does not hold up the others.
    written: list[Path] = []
    refused: dict[str, list[str]] = {}
    for number, outcome in numbered(stored):
        own_path = path.with_stem(f"{path.stem}-{Path(item_folder(number)).name}")
        try:
            written.append(write(outcome, own_path, stored.warnings))
        except InputError as error:
            refused.setdefault(str(error), []).append(item_name(stored, number, outcome))
    if refused:
        lines = [f"{', '.join(names)}: {why}" for why, names in refused.items()]
        raise InputError("\n".join([*lines, *(f"Written: {path}" for path in written)]))
    return written


def _keep_a_copy(path: Path) -> None:
    """The file that is about to be replaced may be a signed certificate, or one of the user's own."""
    try:
        if path.is_file() and (data := path.read_bytes()):
            copies = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
            write_file(next(copy for copy in copies if not copy.exists()), data)
    except OSError as error:
        raise from_os_error(error, path, "read") from error


def _index(batch: Batch, folder: Path) -> int:
    return int(folder.resolve().name) - (batch.datum is None)


def _render(content: Certificate, suffix: str, logo: Path | None) -> bytes:
    # Each form has a library of its own, which is slow to import.
    if suffix == ".pdf":
        from labattn.report.certificate.pdf import pdf_bytes

        return pdf_bytes(content, logo)
    if suffix == ".xlsx":
        from labattn.report.certificate.workbook import workbook_bytes

        return workbook_bytes(content)
    from labattn.report.certificate.dcc import dcc_bytes

    return dcc_bytes(content)
