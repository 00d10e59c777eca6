"""The `inlet` table: what drives the liquid."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

from menisca.core.case.mistakes import Mistake
from menisca.core.case.table import Mistakes, Table
from menisca.core.case.values import (
    FILE,
    LEVEL,
    POINTS_SCHEMA,
    SWITCH,
    TEXT,
    Reader,
    as_list,
    in_volts,
    interval,
    number,
    points,
    positive,
    whole,
)
from menisca.core.inputs import limits, units

type Waveform = tuple[tuple[float, float], ...]

_PLACE = whole(1, limits.SIGNAL_COLUMNS)
_COLUMN_SCHEMA = {"anyOf": [TEXT.schema, {"type": "integer", "minimum": 1}]}
_WINDOW = interval(number(units.TIME), 'two times, [from, to], such as ["-5 us", "20 us"]', "must end after it begins")


class _WaveformInVolts(list[Any]):
    """A waveform that was given beside `pascal_per_volt`."""


def _waveform(value: Any) -> Waveform:
    is_in_volts = isinstance(value, _WaveformInVolts)
    try:
        knots = points(value, "[t, p]", units.TIME, units.VOLTAGE if is_in_volts else units.PRESSURE)
    except ValueError as error:
        if "voltage" in str(error):
            raise ValueError(f"{error}. A waveform is in volts if, and only if, pascal_per_volt is set") from None
        raise
    for count, ((before, _), (after, _)) in enumerate(pairwise(knots), 2):
        if after < before:
            raise ValueError(f"point {count} has t = {after:g} s after {before:g} s; put the times in order")
    if knots[0][0] == knots[-1][0]:
        raise ValueError("lasts no time; each point is [t, p], and the times must rise")
    return knots


def _column(value: Any) -> str | int:
    if isinstance(value, str) and value.strip():
        return value.strip()
    try:
        return int(_PLACE.read(value))
    except ValueError:
        raise ValueError("must be a column's name in quotes, or its place counted from 1") from None


class Repeat(Table):
    """Fires the waveform several times."""

    period: Annotated[float, positive(units.TIME)]
    """The time from one pulse to the next, in s."""
    count: Annotated[int, whole(1, limits.PULSES)]
    """The number of pulses."""


class Inlet(Table):
    """The bottom of the vessel."""

    pressure: Annotated[float, number(units.PRESSURE)] = 0.0
    """The steady supply pressure above the ambient one, in Pa."""
    waveform: Annotated[Waveform, Reader(_waveform, POINTS_SCHEMA)] | None = None
    """A pulse as [t, p] points in s and Pa, linear between them and zero outside."""
    waveform_file: Annotated[Path, FILE] | None = None
    """A pulse as a table of times and pressures, or times and voltages."""
    pascal_per_volt: Annotated[float, number(units.GAIN)] | None = None
    """Turns a waveform in volts into pressure. With it, a waveform without a unit is in volts."""
    scale: Annotated[float, number(units.PLAIN)] = 1.0
    """Multiplies the drive, about its idle level."""
    column: Annotated[str | int, Reader(_column, _COLUMN_SCHEMA)] | None = None
    """The file's column that holds the signal: its name, or its place counted from 1."""
    window: Annotated[tuple[float, float], _WINDOW] | None = None
    """The part of the file to use, as [from, to] in its own time, in s."""
    idle: Annotated[float, LEVEL] | None = None
    """The level that is taken off, in V with `pascal_per_volt` and else in Pa. A file of volts shows its own."""
    shift: Annotated[float, number(units.TIME)] | None = None
    """Added to the waveform's times, in s. Without it, a captured pulse that begins before 0 is moved to 0."""
    repeat: Repeat | None = None
    """Fires the waveform `count` times, `period` apart."""
    one_pulse: Annotated[bool, SWITCH] | None = None
    """With true, the waveform is reported as one pulse, however many drops it throws."""
    closed: Annotated[bool, SWITCH] = False
    """A solid bottom instead of an inlet."""

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        if "pascal_per_volt" not in keys:
            return keys
        rows = as_list(keys.get("waveform"))
        if rows:
            keys = keys | {"waveform": _WaveformInVolts(rows)}
        if "idle" in keys:
            keys = keys | {"idle": in_volts(keys["idle"])}
        return keys

    def _check_source(self) -> Mistakes:
        if self.waveform is not None and self.waveform_file is not None:
            yield Mistake("waveform_file", "cannot be given beside waveform; keep one", self.waveform_file)

    def _check_file_keys(self) -> Mistakes:
        for key in ("column", "window"):
            if self.waveform_file is None and getattr(self, key) is not None:
                yield Mistake(key, "applies to a waveform_file only; remove it", getattr(self, key))

    def _check_gain(self) -> Mistakes:
        if self.pascal_per_volt == 0:
            yield Mistake("pascal_per_volt", "must not be 0; remove it if the waveform is a pressure", 0)

    def _check_closed(self) -> Mistakes:
        for key in ("pressure", "waveform", "waveform_file"):
            if self.closed and getattr(self, key):
                yield Mistake(key, "cannot act through inlet.closed = true; remove one", getattr(self, key))

    def _check_period(self) -> Mistakes:
        if self.waveform and self.repeat:
            yield from overlap(self.repeat.period, self.waveform[-1][0] - self.waveform[0][0])


def overlap(period: float, duration: float) -> Mistakes:
    """A mistake if a pulse would still last when the next one begins."""
    if duration > period * (1 + limits.ROUNDING):
        problem = f"is shorter than the pulse, which lasts {duration:g} s; lengthen it or trim the pulse"
        yield Mistake("repeat.period", problem, period)
