"""The `pulse` tables: a drive as named trapezoids."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from menisca.core.case.inlet import Waveform
from menisca.core.case.mistakes import Mistake, show
from menisca.core.case.table import Mistakes, Table
from menisca.core.case.values import LEVEL, not_negative
from menisca.core.inputs import limits, units

_NAME = re.compile(r"[\w-]{1,60}")


class Trapezoid(Table):
    """One named pulse. The pulses are played in the order written."""

    gap: Annotated[float, not_negative(units.TIME)] = 0.0
    """The rest before it, after the pulse before or after the start, in s."""
    amplitude: Annotated[float, LEVEL]
    """Its height above the idle level: in V with inlet.pascal_per_volt, and else in Pa."""
    rise: Annotated[float, not_negative(units.TIME)]
    """The time to reach the amplitude, in s."""
    dwell: Annotated[float, not_negative(units.TIME)]
    """The length of the flat part, in s."""
    fall: Annotated[float, not_negative(units.TIME)]
    """The time to return, in s."""

    def _check_length(self) -> Mistakes:
        if not self.rise + self.dwell + self.fall:
            yield Mistake("dwell", "leaves the pulse no length, since its rise and fall are 0 too; lengthen one", 0)


def named_tables(value: Any) -> dict[str, Any]:
    """Names are in lower case, as keys are."""
    if not isinstance(value, Mapping) or not all(isinstance(each, Mapping | Trapezoid) for each in value.values()):
        raise ValueError("needs a name for each pulse, as in [pulse.main], with amplitude, rise, dwell and fall")
    if not 0 < len(value) <= limits.NAMED_PULSES:
        raise ValueError(f"must hold from 1 to {limits.NAMED_PULSES} pulses")
    named: dict[str, Any] = {}
    for written, table in value.items():
        name = str(written).strip().lower()
        if not _NAME.fullmatch(name) or name in named:
            raise ValueError(f"{show(written)} must be a name of letters, digits, - and _, and be given once")
        named[name] = table
    return named


def corners_of(pulses: Mapping[str, Trapezoid], idle: float) -> Waveform:
    """The pulses one after another, as `inlet.waveform` would give them."""
    corners = []
    time = 0.0
    for pulse in pulses.values():
        top = idle + pulse.amplitude
        for duration, level in ((pulse.gap, idle), (pulse.rise, top), (pulse.dwell, top), (pulse.fall, idle)):
            time = float(f"{time + duration:.14g}")  # without the rounding that a sum would show
            corners.append((time, level))
    return tuple(corner for corner, before in zip(corners, [None, *corners], strict=False) if corner != before)
