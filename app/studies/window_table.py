"""The jetting window, and the files that keep it. All that it says follows from its firings."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any

from menisca.core.errors import CaseError
from menisca.core.output.files import HISTORY, write_atomically
from menisca.core.output.quantities import counted, litres, metres_per_second
from menisca.core.records import Record, Records, html_table
from menisca.studies.csv_table import table_bytes
from menisca.studies.frequency_curve import FAULTS

TABLE = "window.csv"
FIRINGS = "firings.csv"
PLOT = "window.png"
SUMMARY = "window.json"
NOTHING = "none"
CLEAN = "drop"
EDGES = {"fires": (CLEAN, "satellites"), "satellites": ("satellites",), "air": ("air",), "flooded": ("flooded",)}
"""Each edge's column, and the outcomes that begin there."""
RUNG = 1.039
"""The least ratio of two drives that are fired. An edge between them is within 2% of their mean."""
_FORMAT = 1


class WindowFiring(Record):
    """A row of firings.csv. The varied key comes first."""

    scale: float
    outcome: str | None
    """As a pulse's. None if the run ended before it was known."""
    main_volume_m3: float | None
    main_speed_m_per_s: float | None
    satellites: int | None
    air_m3: float | None
    draw_in_m: float | None
    status: str
    message: str

    @property
    def is_fault(self) -> bool:
        return self.status in FAULTS


class WindowRow(Record):
    """A row of window.csv. The varied key comes first, and drives are values of `inlet.scale`."""

    fires: float | None
    """The weakest drive whose outcome is `drop` or `satellites`. None if no firing had one."""
    satellites: float | None
    air: float | None
    flooded: float | None
    clean_from: float | None
    """With `clean_to`, the first and last firing of the widest band in which each threw one drop."""
    clean_to: float | None
    slowest_m_per_s: float | None
    """Of the drops in that band."""
    fastest_m_per_s: float | None
    strongest: float | None
    """The strongest drive that was fired. Nothing is known above it."""
    firings: int
    status: str
    """`finished`, `uncertain` if a firing has no outcome, `unfinished`, `failed` or `crashed`."""
    message: str


def bands_of(firings: Sequence[WindowFiring]) -> list[list[WindowFiring]]:
    """Neighbours with one outcome, by rising drive."""
    rising = sorted(firings, key=lambda firing: firing.scale)
    return [list(band) for _, band in groupby(rising, key=lambda firing: firing.outcome)]


def row_of(value: dict[str, Any], firings: Sequence[WindowFiring], done: bool) -> WindowRow:
    """`value` has the varied key."""
    row = WindowRow(value | dict.fromkeys(WindowRow.__annotations__))
    bands = bands_of(firings)
    findings = []
    for column, outcomes in EDGES.items():
        first = next((at for at, band in enumerate(bands) if band[0].outcome in outcomes), None)
        if first:
            row[column] = _edge(bands[first - 1][-1].scale, bands[first][0].scale)
    if done and bands and bands[0][0].outcome not in (NOTHING, None):
        findings.append(f"Even the weakest drive, {bands[0][0].scale:g}, has the outcome {bands[0][0].outcome}.")

    clean = [band for band in bands if band[0].outcome == CLEAN]
    if clean:
        widest = max(clean, key=lambda band: band[-1].scale / band[0].scale)
        speeds = [firing["main_speed_m_per_s"] for firing in widest]
        row |= {"clean_from": widest[0].scale, "clean_to": widest[-1].scale}
        row |= {"slowest_m_per_s": min(speeds), "fastest_m_per_s": max(speeds)}
        findings += [f"It is also clean at {_span(band[0].scale, band[-1].scale)}." for band in clean if band != widest]

    unknown = [firing for band in bands for firing in band if firing.outcome is None]
    if unknown:
        scales = ", ".join(f"{firing.scale:g}" for firing in unknown)
        findings.append(f"There is no outcome at {scales}, which may hide an edge. {unknown[0].message}".strip())
    faults = (firing.status for firing in firings if firing.is_fault)
    row["status"] = next(faults, "unfinished" if not done else "uncertain" if unknown else "finished")
    row["strongest"] = max((firing.scale for firing in firings), default=None)
    row |= {"firings": len(firings), "message": " ".join(findings)}
    return row


def _edge(below: float, above: float) -> float | None:
    """None until the firings on its two sides are neighbours on the ladder."""
    return float(f"{math.sqrt(below * above):.4g}") if above / below < RUNG**1.5 else None


@dataclass(frozen=True, repr=False)
class Window:
    """What a head throws as its drive rises, for each value of one key."""

    key: str
    rows: Records[WindowRow]
    """Those of window.csv."""
    firings: Records[WindowFiring]
    """Those of firings.csv."""
    labels: list[str]
    """Each row's value, with its unit."""
    peak: str
    """The drive's largest level at a scale of 1, with its unit. Empty if the rows differ in it."""
    notes: list[str] = field(default_factory=list)

    @property
    def interrupted(self) -> bool:
        return any(row.status == "unfinished" for row in self.rows)

    def bands(self, row: WindowRow) -> list[list[WindowFiring]]:
        """The row's firings by rising drive, grouped where neighbours have one outcome."""
        return bands_of([firing for firing in self.firings if firing[self.key] == row[self.key]])

    def facts(self) -> list[tuple[str, str]]:
        """The main results in words, each with its label."""
        clean = [(row.clean_to / row["clean_from"], at) for at, row in enumerate(self.rows) if row.clean_to]
        widest = "none: no firing threw a single drop"
        if clean:
            at = max(clean)[1]
            widest = f"{_clean(self.rows[at])}, at {self.key} = {self.labels[at]}"
        drive = f"inlet.scale, at 1 of which it peaks at {self.peak}" if self.peak else "inlet.scale"
        return [("Drive", drive), ("Widest clean band", widest), ("Firings", str(len(self.firings)))]

    def lines(self) -> list[list[str]]:
        """The main columns in words, under their headings."""
        lines = [[self.key, *EDGES, "clean", "fired up to", "status"]]
        for label, row in zip(self.labels, self.rows, strict=True):
            edges = [_drive(row[column]) for column in EDGES]
            lines.append([label, *edges, _clean(row), _drive(row.strongest), row.status])
        return lines

    def messages(self) -> list[str]:
        return [f"At {label}: {row.message}" for label, row in zip(self.labels, self.rows, strict=True) if row.message]

    def __repr__(self) -> str:
        clean = sum(row.clean_to is not None for row in self.rows)
        values = counted(len(self.rows), "value")
        return f"<Window{', interrupted' * self.interrupted}: {values} of {self.key}, {clean} with a clean drop>"

    def _repr_html_(self) -> str:
        return html_table(self.facts()) + html_table(self.lines(), header=True)


def in_words(firing: WindowFiring) -> str:
    words = firing.outcome or f"{firing.status}. {firing.message}".strip()
    if firing.main_volume_m3:
        return f"{words}, {litres(firing.main_volume_m3)} at {metres_per_second(firing.main_speed_m_per_s)}"
    return words


def _drive(scale: float | None) -> str:
    return "" if scale is None else f"{scale:.3g}"


def _span(low: float | None, high: float | None) -> str:
    return " to ".join(dict.fromkeys(map(_drive, (low, high))))


def _clean(row: WindowRow) -> str:
    if row.clean_to is None:
        return ""
    return f"{_span(row.clean_from, row.clean_to)} ({_span(row.slowest_m_per_s, row.fastest_m_per_s)} m/s)"


def write_window(window: Window, folder: Path, **more: Any) -> None:
    """`more` joins the summary."""
    summary = {"format": _FORMAT, "interrupted": window.interrupted, **vars(window), **more}
    write_atomically(folder / TABLE, table_bytes(window.rows))
    if window.firings:
        write_atomically(folder / FIRINGS, table_bytes(window.firings))
    write_atomically(folder / SUMMARY, json.dumps(summary, indent=1, default=str).encode())


def holds_a_window(folder: Path) -> bool:
    try:
        return (folder / SUMMARY).exists() and not (folder / HISTORY).exists()
    except OSError:
        return False


def read_window(folder: Path) -> Window:
    """The folder may be one that is still being written."""
    path = folder / SUMMARY
    try:
        saved = json.loads(path.read_text(encoding="utf-8-sig"))
        if saved["format"] <= _FORMAT:
            rows = Records(map(WindowRow, saved["rows"]))
            firings = Records(map(WindowFiring, saved["firings"]))
            return Window(saved["key"], rows, firings, saved["labels"], saved["peak"], saved["notes"])
    except OSError as error:
        raise CaseError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, KeyError, TypeError):
        raise CaseError(f"{path} is not as `menisca window` wrote it. Map the window again.") from None
    raise CaseError(f"{path} was written by a later menisca. Upgrade to read it.")
