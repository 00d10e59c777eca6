"""What a fit found, and its files."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from menisca.core.case import Case
from menisca.core.output.case_copy import text_for_folder
from menisca.core.output.files import write_atomically
from menisca.core.output.quantities import litres, metres_per_second, percent, quantity
from menisca.core.records import Record, Records, html_table

if TYPE_CHECKING:
    from menisca.studies.identification.comparison import Match
    from menisca.studies.traces import Trace

FITTED = "fitted.toml"
PLOT = "fit.png"
SUMMARY = "fit.json"

_FORMAT = 1
_OUTCOMES = {"none": "no drop", "drop": "one drop"}

type FitStatus = Literal["finished", "unconverged", "interrupted", "running"]


class FittedKey(Record):
    """One key that was varied."""

    value: float
    standard_error: float | None
    start: float
    determined: bool
    """Whether the data fix it."""


class FittedTrace(Record):
    """One trace, as offset + gain × the model's signal at t - delay."""

    file: str
    column: str
    unit: str
    points: int
    """That were used."""
    delay_s: float
    offset: float
    gain: float
    noise: float
    left_out: list[int]
    """The file's lines that hold wild points."""


class FittedDrop(Record):
    """One row of a table: what was measured, and what the fitted case throws. Its case keys are `row["keys"]`."""

    line: int
    volume_m3: float | None
    speed_m_per_s: float | None
    fitted_volume_m3: float
    fitted_speed_m_per_s: float
    outcome: Literal["none", "drop", "satellites", "jetting"]
    """`jetting` is a drop of which the table does not say whether it had satellites."""
    fitted_outcome: Literal["none", "drop", "satellites", "air", "flooded"]
    """`air` and `flooded` are why there is no drop."""
    agrees: bool
    """Whether the two outcomes do."""
    left_out: list[str]
    """Which of the two measured numbers and the outcome are wild."""


@dataclass(frozen=True, repr=False)
class Fit:
    """A case that was fitted to measurements. All numbers are in SI."""

    case: Case
    """With the fitted values."""
    status: FitStatus
    parameters: dict[str, FittedKey]
    residual: dict[str, float]
    """The root mean square for each trace, by its signal. That of `drops` is a share of their medians."""
    traces: dict[str, FittedTrace]
    drops: Records[FittedDrop]
    robust: dict[str, float]
    """Two standard errors as a share of each key, as `design(robust=...)` takes them."""
    warnings: list[str]
    runs: dict[str, int]
    """How many `full` and `linear` ones it took."""
    _matches: dict[str, Match] = field(default_factory=dict, compare=False)
    _left_out: dict[str, Trace] = field(default_factory=dict, compare=False)

    def save(self, folder: str | os.PathLike[str], with_plot: bool = True) -> None:
        """Write fitted.toml, fit.json and fit.png into a folder that exists."""
        folder = Path(folder)
        heading = f"# Fitted by menisca: {', '.join(self.parameters)}. {SUMMARY} has the status and the errors.\n"
        write_atomically(folder / FITTED, (heading + text_for_folder(self.case, folder)).encode())
        facts: dict[str, Any] = {name: value for name, value in vars(self).items() if name != "case" and name[0] != "_"}
        write_atomically(folder / SUMMARY, json.dumps({"format": _FORMAT, **facts}, indent=2).encode() + b"\n")
        if with_plot:
            from menisca.fits.plot import fit_png

            write_atomically(folder / PLOT, fit_png(self._matches, self.drops, self._left_out))

    def __repr__(self) -> str:
        values = ", ".join(f"{key}={each.value:.4g}" for key, each in self.parameters.items())
        return f"<Fit {self.status}: {values}; warnings: {len(self.warnings)}>"

    def _repr_html_(self) -> str:
        facts = [("Status", self.status), *fact_rows(self), *(("Warning", each) for each in self.warnings)]
        return html_table(key_rows(self), header=True) + html_table(facts)


def key_rows(fit: Fit) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("Key", "Start", "Fitted", "Standard error")]
    for key, each in fit.parameters.items():
        error = each.standard_error
        words = "unknown" if error is None else "not determined"
        if each.determined and error is not None:
            words = f"{error:.2g} ({percent(error / abs(each.value or each.start))})"
        rows.append((key, f"{each.start:.5g}", f"{each.value:.5g}", words))
    return rows


def drop_rows(fit: Fit) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("Line", "Measured", "Fitted", "Outcome")]
    for row in fit.drops:
        measured = _drop_words(row.outcome, row.volume_m3, row.speed_m_per_s)
        fitted = _drop_words(row.fitted_outcome, row.fitted_volume_m3, row.fitted_speed_m_per_s)
        rows.append((str(row.line), measured, fitted, "agrees" if row.agrees else "differs"))
    return rows


def _drop_words(outcome: str, volume: float | None, speed: float | None) -> str:
    numbers = [words(size, 3) for words, size in ((litres, volume), (metres_per_second, speed)) if size]
    named = [] if numbers and outcome == "jetting" else [_OUTCOMES.get(outcome, outcome)]
    return ", ".join(numbers + named)


def fact_rows(fit: Fit) -> list[tuple[str, str]]:
    rows = []
    for name, each in fit.traces.items():
        residual, noise = (quantity(size, each.unit, 3) for size in (fit.residual[name], each.noise))
        delay = quantity(each.delay_s, "s", 3)
        rows.append((f"Residual of {name}", f"{residual}, with noise of {noise} and a delay of {delay}"))
    if "drops" in fit.residual:
        rows.append(("Residual of the drops", percent(fit.residual["drops"])))
    rows.append(("Runs", f"{fit.runs['full']}, and {fit.runs['linear']} of the linear model"))
    if fit.robust:
        rows.append(("For a design", " ".join(f"--robust {key}=±{100 * size:g}%" for key, size in fit.robust.items())))
    return rows
