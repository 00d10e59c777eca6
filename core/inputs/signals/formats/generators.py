"""The files that waveform generators play. All are in volts at the generator's output."""

from dataclasses import replace

import numpy as np

from menisca.core.inputs.signals.formats.plain import setting
from menisca.core.inputs.signals.recording import Clock, FileColumn, Recording, Samples
from menisca.core.inputs.signals.table import recording_of
from menisca.core.inputs.signals.table_layout import find_line, layout_below, separator_of
from menisca.core.inputs.tables.cells import split, trimmed
from menisca.core.inputs.tables.sheets import Sheet
from menisca.core.inputs.units import FREQUENCY, PLAIN, TIME, VOLTAGE

_FULL_SCALES = (32767, 1)  # of Keysight's whole numbers, and of its floats
_ROUNDING = 0.02  # settings are written with as few as three digits


def keysight_arb(sheet: Sheet) -> Recording | None:
    """Counts, whose highest and lowest are played at the high and the low level."""
    lines = sheet.lines
    if (
        find_line(lines, r"\W*Data Points\s*:") is None
        or find_line(lines, r"\W*(?:File Format|High Level)\s*:") is None
    ):
        return None
    first = find_line(lines, r'[\s"]*[-+]?[0-9.]')
    if not first:
        raise ValueError("holds no numbers under its header")
    above = lines[:first]
    rate = setting(above, "Sample Rate", FREQUENCY)
    high = setting(above, "High Level", VOLTAGE)
    low = setting(above, "Low Level", VOLTAGE)
    if not rate or high is None or low is None or high < low:
        raise ValueError("holds counts, which need a Sample Rate, a High Level and a Low Level under that; add them")
    separator = separator_of(lines[first].strip()) if setting(above, "Channel Count", PLAIN) != 1 else "\t"
    names = [f"Channel {count}" for count, _ in enumerate(trimmed(split(lines[first], separator)), 1)]
    table = layout_below(lines, first - 1, names, separator)
    counts = recording_of(replace(table, clock=Clock(0.0, 1 / rate), signal_unit="V"))

    def read(column: FileColumn, may_trim: bool) -> Samples:
        samples = counts.read(column, may_trim)
        stated = setting(above, "Data Points", PLAIN)
        if stated and stated != len(samples.values):
            raise ValueError(f"has {len(samples.values):,} points, but its Data Points says {stated:,.0f}")
        # The channels share their levels.
        every = np.concatenate([counts.read(each, may_trim).values for each in counts.columns])
        warnings = samples.warnings
        if not np.isclose(abs(every).max(), _FULL_SCALES, rtol=_ROUNDING).any():
            warnings += ("Its counts stop short of full scale. Their extremes were taken as its high and low levels.",)
        volts = np.interp(samples.values, [every.min(), every.max()], [low, high])
        return samples._replace(values=volts, warnings=warnings)

    return replace(counts, read=read)


def rigol_csv(sheet: Sheet) -> Recording | None:
    """Its header is "x,y[V]", and its x is empty."""
    lines = sheet.lines
    header = find_line(lines, r"\W*x\W+y\W*V\b")
    if header is None or find_line(lines[:header], r"\W*(?:RIGOL|DOTS)\b") is None:
        return None
    above = lines[:header]
    points = setting(above, "DOTS", PLAIN)
    rate = setting(above, "Sample Rate", FREQUENCY)
    frequency = setting(above, "(?:AFG )?Frequency", FREQUENCY)
    periods = [points / rate if points and rate else None, 1 / frequency if frequency else None]
    return _one_period(lines, header, points, [*periods, setting(above, "PERIOD", TIME)])


def siglent_csv(sheet: Sheet) -> Recording | None:
    """Its header is "xpos,value". The first holds times, or counts the points, or is empty."""
    lines = sheet.lines
    header = find_line(lines, r"\W*xpos\W+value\b")
    if header is None:
        return None
    frequency = setting(lines[:header], "frequency", FREQUENCY)
    points = setting(lines[:header], "data length", PLAIN)
    return _one_period(lines, header, points, [1 / frequency if frequency else None])


def _one_period(lines: list[str], header: int, points: float | None, periods: list[float | None]) -> Recording:
    """A generator plays all its points once in each period. Of the `periods` that it states, the first counts."""
    separator = separator_of(lines[header])
    table = layout_below(lines, header, trimmed(split(lines[header], separator)), separator)
    table = replace(table, numeric=tuple(index for index in table.numeric if index < 2) or (1,))
    stated = [period for period in periods if period]
    points = points if points and points > 0 else sum(bool(line.strip(" \t,;")) for line in lines[slice(*table.rows)])
    volts = recording_of(replace(table, clock=Clock(0.0, stated[0] / points) if stated else None, signal_unit="V"))
    amplitude = setting(lines[:header], "amp", VOLTAGE)

    def read(column: FileColumn, may_trim: bool) -> Samples:
        samples = volts.read(column, may_trim)
        span = float(np.ptp(samples.values))
        warnings = []
        if len(samples.values) > points and 0 not in table.numeric:  # nothing else shows that a row is a point
            raise ValueError(
                f"line {samples.lines[int(points)]}: this is beyond the {points:,.0f} points that it states"
            )
        if len(samples.values) != points:
            warnings.append(f"It has {len(samples.values):,} points, but says that a period has {points:,.0f}.")
        if stated and np.ptp(stated) > _ROUNDING * stated[0]:
            warnings.append(f"Its settings disagree on the period, which was taken to be {stated[0]:g} s.")
        if amplitude and abs(span - amplitude) > _ROUNDING * amplitude:
            warnings.append(
                f"Its values span {span:g} V, and were taken as they are, but its amplitude is {amplitude:g} V."
            )
        return samples._replace(warnings=(*samples.warnings, *warnings))

    return replace(volts, read=read)
