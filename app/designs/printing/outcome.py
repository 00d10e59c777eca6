"""A design for a frequency, as its caller gets it."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from menisca.core.case import Case
from menisca.core.output.dots import Dot, PrintFigures
from menisca.core.output.history import write_history
from menisca.core.output.quantities import quantity
from menisca.core.records import Record, Records, html_table
from menisca.core.values import Array
from menisca.studies.drive_file import drive_names


class PrintSummary(Record):
    """As under `design` in the folder's summary. What does not apply is None."""

    frequency_Hz: float  # noqa: N815
    met: bool
    """Whether every check held."""
    limit: str | None
    """If not, why: `refill`, `ringing`, `actuator`, `drop`, `satellites`, `air`, `crosstalk` or `mesh`."""
    varied: dict[str, float]
    firings: int
    """All of them: the search's, the checks' and the plain pulse's."""
    tolerance: float
    goal: dict[str, Any]
    """The `volumes_m3` of the levels, and the smallest one's `speed_m_per_s`."""
    checks: list[dict[str, Any]]
    """For each print of the pattern: its `name`, the worst `change` and `miss` as shares, and its `satellites`."""
    plain_frequency_Hz: float | None  # noqa: N815
    """With the highest frequency: the highest at which the case's own pulse held on the search's patterns."""
    notes: list[str]
    interrupted: bool | None


@dataclass(frozen=True)
class PrintDesign:
    """A drive for each level, one slot long."""

    drives: list[Array]
    """Rows of (s, level), with the idle level. Levels are in V with `inlet.pascal_per_volt`, and else in Pa."""
    summary: PrintSummary
    case: Case
    """It fires the first level once, on the head that was chosen."""
    checked: dict[str, Any] = field(repr=False)
    """The keys of the check's pattern."""
    print: PrintFigures | None = None
    """How the check's pattern printed. None if the design was interrupted before."""
    dots: Records[Dot] = field(default_factory=Records)

    @property
    def drive(self) -> Array:
        """The first level's."""
        return self.drives[0]

    @property
    def met(self) -> bool:
        return self.summary.met

    @property
    def notes(self) -> list[str]:
        return self.summary.notes

    def replay(self, folder: str | os.PathLike[str], pattern: str | None = None) -> Case:
        """Write the drives into a folder that exists. Gives the case that plays them, by default as the check did."""
        files = [Path(folder, name).absolute() for name in drive_names(len(self.drives))]
        for file, drive in zip(files, self.drives, strict=True):
            write_history(file, drive, ("time_s", "drive_V" if self.case.inlet.pascal_per_volt else "drive_Pa"))
        changes = {"inlet.waveform_file": files[0], "print.levels": files if len(files) > 1 else None}
        return self.case.updated(changes | ({"print.pattern": pattern} if pattern else self.checked))

    def facts(self) -> Iterator[tuple[str, str]]:
        summary = self.summary
        verdict = "met" if self.met else "interrupted" if summary.interrupted else f"not met ({summary.limit})"
        yield "Design", f"{quantity(summary.frequency_Hz, 'Hz')} within {summary.tolerance * 100:g}%: {verdict}"
        if summary.plain_frequency_Hz:
            yield "Plain pulse holds to", quantity(summary.plain_frequency_Hz, "Hz")
        for check in summary.checks:
            changes = f"drops differ by up to {check['change']:.1%}"
            yield (
                check["name"],
                f"{changes}; alone, {check['miss']:.1%} from the goal; satellites {check['satellites']}",
            )
        yield from ((key, f"{value:.4g}") for key, value in summary.varied.items())
        yield "Firings", str(summary.firings)

    def __repr__(self) -> str:
        return f"<PrintDesign: {next(self.facts())[1]}; {self.summary.firings} firings>"

    def _repr_html_(self) -> str:
        return html_table([*self.facts(), *(("Note", note) for note in self.notes)])
