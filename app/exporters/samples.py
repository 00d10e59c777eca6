"""A drive as evenly spaced samples."""

import math
from typing import ClassVar

from pydantic import Field

import menisca

_USUAL_RATES = [digit * 10.0**power for power in range(8, -3, -1) for digit in (1, 0.5, 0.2)]
_USUAL_POINTS = 16_384
_END_POINTS = 3  # the most that are added, so that both ends idle


class Samples(menisca.Exporter):
    """A CSV of times and levels, evenly spaced."""

    class Settings(menisca.Settings):
        rate: float | None = Field(
            None,
            gt=0,
            description="Samples a second. By default one for each actuator.time_grid, or else up to 100 MHz",
            json_schema_extra={"unit": "Hz"},
        )
        period: float | None = Field(
            None,
            gt=0,
            description="Idle until this time, in s, so that the file can be played in a loop",
            json_schema_extra={"unit": "s"},
        )
        max_points: int = Field(1_000_000, ge=32, le=2_000_000, description="The most that the instrument holds")

    needs_volts = False
    fewest_points: ClassVar[int] = 0

    def rounded(self, drive: menisca.WholeDrive) -> menisca.WholeDrive:
        period = self.settings.period or 0.0
        duration = max(float(drive.times[-1]), period)
        rate = self.settings.rate or self._usual_rate(duration, drive.time_grid)
        self._refuse_too_many(math.ceil(duration * rate - 1e-6), duration, rate)
        if rate * (drive.time_grid or 0.0) > 1 + 1e-6:  # otherwise the samples themselves keep to the grid
            drive = drive.on_time_grid()
        looped = round(period * rate)
        samples = drive.sampled(rate, max(looped, self.fewest_points))
        self._refuse_too_many(len(samples.times), duration, rate)
        if period and len(samples.times) > looped:
            raise menisca.CaseError(
                f"The setting period, {period * 1e6:g} µs, holds {looped:,} samples, and the file needs "
                f"{len(samples.times):,}. Lengthen it to {len(samples.times) / rate * 1e6:g} µs."
            )
        if drive.times[-1] * rate < _END_POINTS:
            raise menisca.CaseError(
                f"The drive lasts {drive.times[-1] * 1e6:.4g} µs, and is lost between samples at {rate:g} Hz. "
                'Raise the rate. A plain number is in Hz: give a unit, as in "100 MHz".'
            )
        return samples.on_level_grid()

    def write(self, drive: menisca.WholeDrive) -> str:
        rows = (f"{time:.12g},{level:.9g}" for time, level in zip(drive.times, drive.levels, strict=True))
        return "\n".join([f"time_s,drive_{drive.unit}", *rows, ""])

    def _usual_rate(self, duration: float, grid: float | None) -> float:
        if grid:
            return 1 / grid
        points = min(self.settings.max_points, _USUAL_POINTS) - _END_POINTS
        return next((rate for rate in _USUAL_RATES if duration * rate <= points), points / duration)

    def _refuse_too_many(self, points: int, duration: float, rate: float) -> None:
        most = self.settings.max_points
        if points > most:
            raise menisca.CaseError(
                f"{duration * 1e6:.4g} µs at {rate / 1e6:g} MHz take {points:,} points, and this format holds "
                f"{most:,}. Lower the rate to below {(most - _END_POINTS) / duration / 1e6:.4g} MHz, "
                "or raise the setting max_points if your instrument holds more."
            )
