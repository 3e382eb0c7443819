"""The text that a plan and a bench file supply for reports and certificates."""

import re
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator

from labattn.errors import InputError
from labattn.plan.fields import Date, File, Section, Text

LOGO_SUFFIXES = (".png", ".jpg", ".jpeg", ".svg")


def country_code(text: str) -> str:
    code = text.strip().upper()
    if code and (code == "UK" or not re.fullmatch("[A-Z]{2}", code)):
        raise InputError(f"{text!r} is not a two-letter ISO 3166 country code, such as DE, GB or US")
    return code


def logo_file(path: Path) -> Path:
    if path.suffix.lower() not in LOGO_SUFFIXES:
        raise InputError(f"{path.name}: a logo must be a PNG, JPEG or SVG file")
    return path


Country = Annotated[Text, AfterValidator(country_code)]
Logo = Annotated[File, AfterValidator(logo_file)]


class ReportSection(Section):
    number: Text = ""
    operator: Text = ""
    customer: Text = ""
    customer_address: Text = ""
    authorised_by: Text = ""
    procedure: Text = ""
    traceability: Text = ""
    temperature: Text = ""
    humidity: Text = ""
    measured_on: Date | None = None
    replaces: Text = ""
