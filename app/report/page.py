"""The report: one HTML page that holds its data, its style and its scripts."""

from __future__ import annotations

import base64
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from importlib.resources import files

import jinja2
from plotly.offline import get_plotlyjs

from menisca.core.output.drawing.chart import Chart, colours
from menisca.report.figures import Json, figures
from menisca.studies.frequency_curve import Curve
from menisca.studies.frequency_plot import curves_chart
from menisca.studies.window_plot import window_chart
from menisca.studies.window_table import Window


@dataclass(frozen=True)
class Headline:
    """One run's row of the summary. A fact that no run has gets no column."""

    facts: Mapping[str, str]
    status: str
    subtitle: str = ""
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Section:
    """A card of the page. It shows those of these that it has."""

    name: str
    title: str
    hint: str = ""
    chart: Chart | None = None
    head: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    marked: Collection[int] = ()
    """The rows to highlight."""
    notes: Sequence[str] = ()
    downloads: Mapping[str, bytes] = field(default_factory=dict)
    """CSV files, by their names."""


def page(
    title: str, summary: Mapping[str, Headline], sections: Sequence[Section], animation: Json | None = None
) -> str:
    """`summary` is by the runs' names. The animation stands beside the section `history`."""
    own = files("menisca.report")
    template: jinja2.Template = jinja2.Template(
        own.joinpath("page.html").read_text("utf-8"), autoescape=True, trim_blocks=True
    )
    labels = dict.fromkeys(label for headline in summary.values() for label in headline.facts)
    filled = {label for each in summary.values() for label, text in each.facts.items() if text not in ("", "none")}
    scripts = [own.joinpath(f"{name}.js").read_text("utf-8") for name in ("charts", "meniscus", "player")]
    return template.render(
        title=title,
        version=version("menisca"),
        summary=summary,
        columns=[label for label in labels if label in filled],
        colours=dict(zip(summary, colours(len(summary)), strict=True)),
        sections=sections,
        data={"charts": {each.name: figures(each.chart) for each in sections if each.chart}, "animation": animation},
        encoded=lambda content: base64.b64encode(content).decode(),
        style=own.joinpath("page.css").read_text("utf-8"),
        scripts=[get_plotlyjs(), *scripts],
    )


def frequencies_page(curves: Mapping[str, Curve], title: str) -> str:
    """The curves of `menisca frequency`, by the names to show, in one chart and with a table each."""
    summary = {}
    sections = [Section("curves", "Drops against the firing frequency", chart=curves_chart(curves))]
    for number, (name, curve) in enumerate(curves.items()):
        summary[name] = Headline(dict(curve.facts()), "interrupted" if curve.interrupted else "finished")
        head, *rows = curve.lines()
        beyond = [index for index, row in enumerate(curve.rows) if row.within_tolerance is False]
        messages = [f"{cells[0]}: {row.message}" for cells, row in zip(rows, curve.rows, strict=True) if row.message]
        notes = [*messages, *curve.notes]
        sections.append(Section(f"curve-{number}", name, head=head, rows=rows, marked=beyond, notes=notes))
    return page(title, summary, sections)


def windows_page(windows: Mapping[str, Window], title: str) -> str:
    """The windows of `menisca window`, by the names to show, each with its map and its table."""
    summary = {}
    sections = []
    for number, (name, window) in enumerate(windows.items()):
        summary[name] = Headline(dict(window.facts()), "interrupted" if window.interrupted else "finished")
        head, *rows = window.lines()
        notes = [*window.messages(), *window.notes]
        sections.append(Section(f"window-{number}", name, "", window_chart(window), head, rows, notes=notes))
    return page(title, summary, sections)
