"""What a run keeps as it goes, and the parts of the result that follow from that."""

from __future__ import annotations

import bisect
from collections.abc import Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np

from menisca.core.output.entries import with_main_drops
from menisca.core.output.result import COLUMNS, Frames
from menisca.core.run.film import Film, PrintFilm
from menisca.core.run.firings import Firings
from menisca.core.run.rows import HistoryRows
from menisca.core.values import Array, Snapshot, Stress

if TYPE_CHECKING:
    from menisca.core.liquid.plant import Observation, Plant

_QUIET_SHARE = 0.1  # of a run, or of a pulse's period, that must be inside the band for the surface to have settled
_FAR_APART = 0.3  # radians of ringing between rows
_ROUNDING = 1 + 1e-9
_DEVIATION = COLUMNS.index("deviation_m")


class RunRecord:
    """The history's rows and the film of one run."""

    def __init__(self, plant: Plant, end: float) -> None:
        self._plant = plant
        self._end = end
        self._film = (PrintFilm if plant.case.print else Film)(plant, end)
        self._peak_field = 0.0
        self.rows = HistoryRows()

    def add(self, seen: Observation, applied: Stress, requested: Stress) -> None:
        state = seen.state
        if isinstance(applied, np.ndarray):
            self._peak_field = max(self._peak_field, float(np.linalg.norm(applied, axis=1).max()))
        self._film.note(state.time, self.rows[-1][0] if self.rows else 0.0)
        shape = (state.z_apex, state.z_contact, state.volume, state.kinetic_energy, state.deviation)
        control = (self.mean(applied), self.mean(requested), seen.cost)
        self.rows.append((state.time, *shape, *control, seen.inflow, seen.ejected))

    def history(self) -> dict[str, Array]:
        return dict(zip(COLUMNS, np.asarray(self.rows).T.copy(), strict=True))

    def settling_time(self) -> float | None:
        return self._settled(self._plant.deviations.last_outside * self._plant.units.time, 0.0, self._end)

    def outcome(self, *, complete: bool, hanging: bool) -> tuple[Frames, dict[str, Any]]:
        """The frames, and the summary's further entries. `hanging` says that a jet has yet to break off."""
        plant = self._plant
        last = self.rows[-1][0] if self.rows else 0.0
        is_present = plant.regime.time * plant.units.time <= last * _ROUNDING
        times, outlines = self._film.taken(last, is_present=is_present)
        firings = Firings(plant, [] if plant.case.print else times)  # a print's film has drawn them as they flew
        drops = firings.drops()
        details: dict[str, Any] = {
            "pulses": with_main_drops(self._pulses(firings, complete), drops),
            "peak_field_Pa": self._peak_field,
            "meshes": plant.ledger.meshes,
            "warnings": firings.warnings(cut_short=complete and hanging),
        }
        details = {key: value for key, value in details.items() if value}
        details |= {"drops": drops, "flight_s": firings.flight_s}
        return self._film.frames(times, outlines, firings.pictures), details

    def snapshot(self) -> Snapshot:
        return {"film": self._film.snapshot(), "peak_field": self._peak_field}

    def restore(self, saved: Snapshot, rows: Sequence[Sequence[float]]) -> None:
        if "film" in saved:
            self._film.restore(saved["film"])
        else:
            self._film.restore_heights(saved["frames"])
        self._peak_field = saved["peak_field"]
        self.rows.replace(rows)

    def _pulses(self, firings: Firings, complete: bool) -> list[dict[str, Any]]:
        drive = self._plant.drive
        units = self._plant.units
        deviations = self._plant.deviations
        onsets = [onset for onset in firings.pulses.onsets if onset < len(deviations.at_onsets)]
        pulses = []
        for number, (onset, following) in enumerate(zip_longest(onsets, onsets[1:])):
            start = drive.onsets[onset] * units.time
            settled = None
            if following is not None:
                end = drive.onsets[following] * units.time
                outside = max(self._last_row_outside(start, end), deviations.outside_before[following] * units.time)
                settled = self._settled(outside, start, end)
            elif complete:
                settled = self._settled(deviations.last_outside * units.time, start, self._end)
            pulses.append(
                {
                    "time_s": start,
                    "repeat": onset // drive.onsets_each,
                    "deviation_m": deviations.at_onsets[onset] * units.length,
                    **firings.of_pulse(number),
                    "settling_time_s": None if settled is None else max(settled - start, 0.0),
                }
            )
        return pulses

    def _settled(self, outside: float, start: float, end: float) -> float | None:
        """The last row outside the band, unless the rows are so far apart that a later solver step says more."""
        plant = self._plant
        if plant.rest is None or outside * _ROUNDING >= end - _QUIET_SHARE * (end - start):
            return None
        row = self.rows[self._rows_until(outside) - 1][0]
        return row if outside - row < _FAR_APART * plant.units.time / plant.domain.scales.rate else outside

    def _last_row_outside(self, start: float, end: float) -> float:
        between = self.rows[self._rows_until(start) : self._rows_until(end)]
        return max((row[0] for row in between if row[_DEVIATION] >= self._plant.band), default=0.0)

    def _rows_until(self, time: float) -> int:
        return bisect.bisect_right(self.rows, time * _ROUNDING, key=lambda row: row[0])

    def mean(self, stress: Stress) -> float:
        """A field's mean along z."""
        if isinstance(stress, np.ndarray):
            return float(np.average(stress[:, -1], weights=self._plant.domain.inlet_weights))
        return stress
