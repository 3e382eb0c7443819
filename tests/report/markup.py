from html.parser import HTMLParser

_PLOTS = ("main", "residual", "specification", "parts", "mismatch")


class Parsed(HTMLParser):
    """A page's tags, its text, and the cells of its tables."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.rows, self._pieces, self._inside = [], [], [], ""
        self.feed(html)
        self.text = " ".join(" ".join(self._pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self._inside = tag
        if tag == "tr":
            self.rows.append([])
        elif tag == "td":
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        self._inside = ""

    def handle_data(self, data):
        if self._inside != "style":
            self._pieces.append(data)
        if self._inside == "td":
            self.rows[-1][-1] += data


def without_plots(monkeypatch):
    """Drawing takes a second a page, and most tests of a page do not look at the plots."""
    for module, names in (
        ("labattn.report.page", ("smith_figure", "bench_figure")),
        ("labattn.report.plots.results", [f"{name}_figure" for name in _PLOTS]),
    ):
        for name in names:
            monkeypatch.setattr(f"{module}.{name}", lambda *_: None)
    monkeypatch.setattr("labattn.report.page.inline_svg", lambda *_: "")
