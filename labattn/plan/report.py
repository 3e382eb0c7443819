"""The text that a plan supplies for its report."""

from labattn.plan.fields import (
    Section,
    Text,
)


class ReportSection(Section):
    operator: Text = ""
    customer: Text = ""
    authorised_by: Text = ""
    temperature: Text = ""
    humidity: Text = ""
    replaces: Text = ""
