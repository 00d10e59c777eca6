"""Drops against the firing frequency, and the files that keep them."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import Any

from menisca.core.errors import CaseError
from menisca.core.output.files import HISTORY, write_atomically
from menisca.core.output.quantities import litres, metres_per_second, percent, quantity
from menisca.core.records import Record, Records, html_table
from menisca.studies.csv_table import table_bytes
from menisca.studies.measure import AT_THE_EXIT

TABLE = "frequency.csv"
PLOT = "frequency.png"
SUMMARY = "frequency.json"
OVERLAP = "overlap"
MISFIRE = "misfire"
JOINED = "joined"
UNTRIED = ("not run", "interrupted")
FAULTS = ("failed", "crashed")
_FORMAT = 2
_REFERENCES = {1: "the first drop", 2: "the drop fired alone"}


class FrequencyRow(Record):
    """A row of frequency.csv. It also has `pulse_N_volume_m3` and `pulse_N_speed_m_per_s` for each pulse."""

    frequency_Hz: float  # noqa: N815
    status: str
    volume_change: float | None
    """The largest signed change of any drop from the one fired alone, as a fraction."""
    speed_change: float | None
    within_tolerance: bool | None
    """None if the train has no result."""
    period_s: float
    first_volume_m3: float | None
    first_speed_m_per_s: float | None
    last_volume_m3: float | None
    last_speed_m_per_s: float | None
    satellites: int | None
    deviation_m: float | None
    message: str
    drifting: bool | None
    """Whether the drops were still on their way to another volume or speed when the train ended."""


COLUMNS = tuple(FrequencyRow.__annotations__)


@dataclass(frozen=True, repr=False)
class Curve:
    """What trains of pulses threw, at each firing frequency that was tried."""

    rows: Records[FrequencyRow]
    """Those of frequency.csv, by rising frequency."""
    tolerance: float
    pulses: int
    """In each train."""
    volume: float
    """Of what the drive throws when fired alone, in m³."""
    speed: float
    """Of the same, in m/s."""
    notes: list[str] = field(default_factory=list)
    interrupted: bool = False
    reference: str = _REFERENCES[_FORMAT]
    """What the changes are measured from. A folder of an earlier release used the train's first drop."""
    measure: str = AT_THE_EXIT
    """What each volume and speed is of, by `flight.measure`."""

    @property
    def highest(self) -> float | None:
        """In Hz: up to here, every frequency that was tried keeps all its drops within the tolerance."""
        good = list(takewhile(lambda row: row.within_tolerance, self.rows))
        return good[-1].frequency_Hz if good else None

    def verdict(self) -> str:
        """The highest frequency, and what ends the range."""
        limit = next((row for row in self.rows if not row.within_tolerance), None)
        highest = "none" if self.highest is None else hertz(self.highest)
        if limit is None:
            return f"{highest} or more: no higher frequency was tried"
        at = hertz(limit.frequency_Hz)
        if limit.status in (*UNTRIED, *FAULTS):
            return f"{f'{highest} or more' if self.highest else 'unknown'}: {at} has no result"
        if limit.status == OVERLAP:
            return f"{highest}; at {at} the drive is longer than the period"
        return f"{highest}; at {at}: {in_words(limit) if limit.status == 'finished' else limit.status}"

    def facts(self) -> list[tuple[str, str]]:
        """The main results in words, each with its label."""
        tolerance = f"{percent(self.tolerance)} from {self.reference} in volume and speed, over {self.pulses} pulses"
        return [
            ("Measured", self.measure),
            ("Fired alone", f"{litres(self.volume)} at {metres_per_second(self.speed)}"),
            ("Tolerance", tolerance),
            ("Highest frequency", self.verdict()),
        ]

    def lines(self) -> list[list[str]]:
        """The main columns in words, under their headings."""
        lines = [["frequency", "status", "volume change", "speed change", "last drop", "satellites", "within"]]
        for row in self.rows:
            last = f"{litres(row.last_volume_m3)} at {metres_per_second(row.last_speed_m_per_s)}"
            changes = [_signed(row.volume_change), _signed(row.speed_change), last if row.last_volume_m3 else ""]
            satellites = "" if row.satellites is None else str(row.satellites)
            within = "no, drifting" if row.drifting else {True: "yes", False: "no", None: ""}[row.within_tolerance]
            lines.append([hertz(row.frequency_Hz), row.status, *changes, satellites, within])
        return lines

    def __repr__(self) -> str:
        return f"<Curve{', interrupted' * self.interrupted}: {len(self.rows)} frequencies, highest {self.verdict()}>"

    def _repr_html_(self) -> str:
        return html_table(self.facts()) + html_table(self.lines(), header=True)


def hertz(frequency: float) -> str:
    return quantity(frequency, "Hz")


def in_words(row: FrequencyRow) -> str:
    if row.status != "finished":
        return f"{row.status}. {row.message}".strip()
    changes = f"volume {_signed(row.volume_change)}, speed {_signed(row.speed_change)}"
    return f"{changes}, and still drifting" if row.drifting else changes


def _signed(change: float | None) -> str:
    return "" if change is None else percent(round(change, 4) + 0.0, signed=True)


def write_curve(curve: Curve, folder: Path, **more: Any) -> None:
    """`more` joins the summary."""
    summary = {
        "format": _FORMAT,
        "highest_frequency_Hz": curve.highest,
        "tolerance": curve.tolerance,
        "pulses": curve.pulses,
        "volume_m3": curve.volume,
        "speed_m_per_s": curve.speed,
        "measure": curve.measure,
        "interrupted": curve.interrupted,
        "notes": curve.notes,
        "rows": curve.rows,
    }
    write_atomically(folder / TABLE, table_bytes(curve.rows))
    write_atomically(folder / SUMMARY, json.dumps(summary | more, indent=1).encode())


def holds_a_curve(folder: Path) -> bool:
    try:
        return (folder / SUMMARY).exists() and not (folder / HISTORY).exists()
    except OSError:
        return False


def read_curve(folder: Path) -> Curve:
    path = folder / SUMMARY
    try:
        saved = json.loads(path.read_text(encoding="utf-8-sig"))
        if saved["format"] <= _FORMAT:
            columns = [column for column in COLUMNS if column != "drifting"]  # which came with format 2
            rows = Records(FrequencyRow({column: row[column] for column in columns} | row) for row in saved["rows"])
            numbers = (float(saved["tolerance"]), int(saved["pulses"]), saved["volume_m3"], saved["speed_m_per_s"])
            words = (_REFERENCES[saved["format"]], saved.get("measure", AT_THE_EXIT))
            return Curve(rows, *numbers, list(saved["notes"]), saved["interrupted"], *words)
    except OSError as error:
        raise CaseError(f"Cannot read {path}: {error.strerror}.") from error
    except (ValueError, KeyError, TypeError):
        raise CaseError(f"{path} is not as `menisca frequency` wrote it. Measure the curve again.") from None
    raise CaseError(f"{path} was written by a later menisca. Upgrade to read it.")
