"""An exported drive, and what rounding did to it and to its drop."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from menisca.core.output.entries import Pulse
from menisca.core.output.quantities import litres, metres_per_second, ordinal, percent, quantity
from menisca.core.records import Records, html_table
from menisca.plugins.whole_drive import WholeDrive
from menisca.studies.shot import Shot

_SAME = 1e-4  # of the drive's span
_NOTABLE = 0.01
_MEASURES = {
    "Main drop": ("main_volume_m3", "main_speed_m_per_s"),
    "All that left": ("volume_m3", "speed_m_per_s"),
}


@dataclass(frozen=True, repr=False)
class Export:
    """A drive as a file for the electronics."""

    file: Path | None
    """Where it was written."""
    content: bytes
    exact: WholeDrive
    """The drive as it was given."""
    rounded: WholeDrive
    """The drive as the electronics will play it."""
    notes: list[str]
    """What is in the file, and what is not."""
    format_warnings: list[str]
    shots: tuple[Shot, Shot] | None = None

    @property
    def deviation(self) -> float:
        """The largest difference between the two drives, as a share of the exact one's span."""
        knots = np.union1d(self.exact.times, self.rounded.times)
        runs = np.diff(knots)
        is_piece = runs > 1e-9 * knots[-1]
        # Just inside each piece, since a jump has two levels.
        times = np.concatenate([(knots[:-1] + share * runs)[is_piece] for share in (1e-6, 1 - 1e-6)])
        exact, rounded = (np.interp(times, each.times, each.levels - each.idle) for each in (self.exact, self.rounded))
        return float(abs(rounded - exact).max() / np.ptp(self.exact.levels))

    @property
    def is_exact(self) -> bool:
        """Whether rounding moved the drive by less than 0.01% of its span, so that nothing needs firing."""
        return self.deviation < _SAME

    @property
    def exact_pulses(self) -> Records[Pulse]:
        """What the exact drive threw. Empty if it was not fired."""
        return Records(map(Pulse, self.shots[0].pulses if self.shots else ()))

    @property
    def rounded_pulses(self) -> Records[Pulse]:
        """What the rounded drive threw."""
        return Records(map(Pulse, self.shots[1].pulses if self.shots else ()))

    @property
    def volume_change(self) -> float | None:
        """The largest change by rounding in a main drop, or in all that left, as a signed share. None if unknown."""
        return self._change(0)

    @property
    def speed_change(self) -> float | None:
        """The same, of the speeds."""
        return self._change(1)

    @property
    def warnings(self) -> list[str]:
        """The format's own, and whether rounding spoilt the drop."""
        return [*self.format_warnings, *self._drop_warnings()]

    def facts(self) -> Iterator[tuple[str, str]]:
        """The lines that the command prints."""
        drive = self.rounded
        lowest, highest, idle = (quantity(v, drive.unit) for v in (drive.levels.min(), drive.levels.max(), drive.idle))
        if self.file:
            yield "File", str(self.file)
        yield "Drive", f"{lowest} to {highest}, idle at {idle}"
        steps = np.diff(drive.times)
        rate = f" at {quantity(1 / steps[0], 'Hz', 6)}" if np.allclose(steps, steps[0], atol=0) else ""
        yield "Length", f"{quantity(drive.times[-1], 's')}, {len(drive.times):,} points{rate}"
        if self.is_exact:
            yield "Rounding", "leaves the drive as it was, and so the drop too"
            return
        yield "Rounding", f"moves the drive by at most {percent(self.deviation)} of its span"
        if not self.shots:
            yield "Drop", "not fired"
        elif not any(pulse.volume_m3 for pulse in [*self.exact_pulses, *self.rounded_pulses]):
            yield "Drop", "neither drive throws one" if self._have_finished else "unknown"
        else:
            yield from self._drop_facts()

    def __repr__(self) -> str:
        return f"<Export: {'; '.join(f'{name.lower()} {value}' for name, value in self.facts())}>"

    def _repr_html_(self) -> str:
        remarks = [*(("Note", each) for each in self.notes), *(("Warning", each) for each in self.warnings)]
        return html_table([*self.facts(), *remarks])

    @property
    def _have_finished(self) -> bool:
        return all(shot.status == "finished" for shot in self.shots or ())

    def _pairs(self) -> list[tuple[Pulse, Pulse]]:
        return list(zip(self.exact_pulses, self.rounded_pulses, strict=False))

    def _change(self, which: int) -> float | None:
        if self.is_exact:
            return 0.0
        keys = [each[which] for each in _MEASURES.values()]
        pairs = [(exact.get(key), rounded.get(key)) for exact, rounded in self._pairs() for key in keys]
        changes: list[float] = [after / before - 1 for before, after in pairs if before and after is not None]
        return max(changes, key=abs, default=None) if self._have_finished else None

    def _drop_facts(self) -> Iterator[tuple[str, str]]:
        pairs = self._pairs()
        for number, (exact, rounded) in enumerate(pairs):
            which = f", {ordinal(number)} pulse" if len(pairs) > 1 else ""
            for name, keys in _MEASURES.items():
                for key, label, show in zip(keys, ("volume", "speed"), (litres, metres_per_second), strict=True):
                    before, after = exact.get(key), rounded.get(key)
                    change = f" ({percent(after / before - 1, signed=True)})" if before and after else ""
                    yield f"{name}, {label}{which}", f"{show(before)} exact, {show(after)} rounded{change}"
            yield f"Outcome{which}", f"{exact.outcome} exact, {rounded.outcome} rounded"

    def _drop_warnings(self) -> Iterator[str]:
        for name, shot in zip(("exact", "rounded"), self.shots or (), strict=False):
            if shot.status != "finished":
                yield f"The firing of the {name} drive ended as {shot.status}. {shot.message}".strip()
        before, after = ([str(pulse.outcome) for pulse in each] for each in (self.exact_pulses, self.rounded_pulses))
        remedy = "Put the pulse's times and levels on the grids yourself and tune it there, or use finer grids."
        worst = max(abs(self.volume_change or 0.0), abs(self.speed_change or 0.0))
        if before != after and self._have_finished:
            yield f"Rounding turns {', '.join(before) or 'none'} into {', '.join(after) or 'none'}. {remedy}"
        elif worst > _NOTABLE:
            yield f"Rounding changes the drop by {percent(worst)}. {remedy}"
