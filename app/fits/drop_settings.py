"""The settings that a drop watcher names, such as Voltage and Dwell, as changes to a case."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any

from menisca.core.case import Case
from menisca.core.inputs import units
from menisca.core.inputs.tables.headings import measure, plain
from menisca.core.physics.conversion import problem_of
from menisca.core.physics.scales import Scales
from menisca.studies.shot import drive_span

_OF = r"pulse|drive|driving|firing|fire|jet(?:ting)?|drop|peak|piezo|main|first|set|(?:print ?)?head|ink|fluid|nozzle"
_AT = r"measur\w+|observation|flight|throw|stand[- _]?off"
_NAMES = {
    "amplitude": rf"(?:(?:{_OF})[\W_]*)*(?:voltage|volts?|amplitude)",
    "dwell": r"(?:(?:pulse|drive|main|first)[\W_]*)*(?:dwell|width)(?:[\W_]*time)?",
    "frequency": rf"(?:(?:{_OF}|print(?:ing)?)[\W_]*)*freq(?:uency)?",
    "temperature": rf"(?:(?:{_OF})[\W_]*)*temp(?:erature)?",
    "distance": rf"(?:(?:{_AT})[\W_]*)*(?:dist(?:ance)?|stand[- _]?off|measured at)(?: (?:from|to) (?:the )?nozzle)?",
}
_UNIT = (
    r"(?:[\s_]*1(?!\w))?\.?(?:[\s_]*[(\[{](?P<bracketed>.*)[)\]}]|(?:[\s_/,]+(?:in\s+)?)(?P<bare>deg ?\w|[^\s\d_]+))?"
)
_DIMENSIONS = {
    "amplitude": (units.VOLTAGE, units.PRESSURE),
    "dwell": (units.TIME,),
    "frequency": (units.FREQUENCY,),
    "temperature": (units.TEMPERATURE,),
    "distance": (units.LENGTH,),
}
_MEANINGS = {
    "amplitude": "is the size of the first pulse",
    "dwell": "is the first pulse's flat part",
    "frequency": "is the rate of a steady stream",
    "temperature": "is the ink's",
    "distance": "is where drops are watched",
}
_SET_BY_KEYS = {
    "amplitude": r"inlet\.waveform.*",
    "dwell": r"inlet\.waveform.*",
    "frequency": r"inlet\.repeat.*",
    "temperature": r"fluid\.(?:temperature|viscosity)",
    "distance": r"flight\.distance",
}
_NUMBER = re.compile(r"([-+\u2212]?[0-9]*[.,]?[0-9]+(?:[eE][-+]?[0-9]+)?)\s*(.*)")
_JET = 5.0  # capillary times from the drive's end, within which a jet has left
_DECAYS = 5.0  # times in which the ringing falls by e, after which a head is as good as still
_LONGEST_STREAM = 16  # pulses

type Setting = tuple[float, str]
"""A number and its unit, as the table has them."""


def setting_named(heading: str) -> tuple[str, str] | None:
    """The setting that a heading names, and its unit."""
    for name, pattern in _NAMES.items():
        if found := re.fullmatch(f"(?i){pattern}{_UNIT}", heading):
            unit = (found["bracketed"] or found["bare"] or "").strip()
            is_unit = found["bracketed"] or not unit or _has_unit(name, unit)
            return (name, unit) if is_unit else None
    return None


def setting_in(cell: str, unit: str = "") -> Setting | None:
    """Text such as "1 mm"."""
    found = _NUMBER.fullmatch(plain(cell))
    if not found or re.fullmatch(r"[1-9][0-9]*,[0-9]{3}", found[1]):  # a comma that may be between thousands
        return None
    return float(found[1].replace(",", ".").replace("\u2212", "-")), found[2].strip("()[]") or unit


def settings_above(lines: Iterable[str]) -> dict[str, tuple[str, Setting]]:
    """Those that a preamble states, as in "Distance: 1 mm" or "Frequency (kHz),20", each with its words."""
    stated = {}
    for line in lines:
        cells = re.split(r"[:=;\t|]|(?<![0-9]),|,(?![0-9])|(?<=[a-z)\]]) (?=[0-9])", plain(line[:500]).lstrip("#%/ "))
        cells = [text for cell in cells if (text := cell.strip(' "'))]
        for heading, value, after in zip(cells, cells[1:], [*cells[2:], ""], strict=False):
            if named := setting_named(heading):
                name, unit = named
                if setting := setting_in(value.rstrip("."), unit or (after if _has_unit(name, after) else "")):
                    stated[name] = (heading, setting)
    return stated


def is_set_by(name: str, keys: Iterable[str]) -> bool:
    """Whether columns of case keys say this already."""
    return any(re.fullmatch(_SET_BY_KEYS[name], key) for key in keys)


def in_si(name: str, setting: Setting, case: Case) -> float:
    """An amplitude is in the unit of the case's own levels."""
    value, unit = setting
    if name == "amplitude":
        return _level(value, unit, case)
    (dimension,) = _DIMENSIONS[name]
    if not _has_unit(name, unit):
        raise ValueError(f'needs the unit of {dimension.name}, as in "{dimension.example}"')
    if name == "temperature":
        return units.in_kelvin(value, unit)
    return float(f"{value * _factor(unit, dimension):.14g}")


def changes_for(name: str, value: float, case: Case) -> dict[str, Any]:
    """A ValueError says what the case lacks for it."""
    if name == "distance":
        return {"flight.distance": value, "flight.measure": "watcher"}
    if name == "frequency":
        return {"inlet.repeat": _stream(value, case)}
    if name == "temperature":
        if not case.fluid.viscosity_at:
            raise ValueError("needs the ink's viscosity by temperature; give fluid.viscosity_at in the case")
        return {"fluid.temperature": value}
    if case.pulse:
        first, pulse = next(iter(case.pulse.items()))
        return {f"pulse.{first}.{name}": math.copysign(value, pulse.amplitude) if name == "amplitude" else value}
    return _reshaped(name, value, case)


def meaning(name: str, case: Case) -> str:
    """What a setting does, for the user."""
    if name == "amplitude" and case.inlet.scale != 1:
        return f"{_MEANINGS[name]}, which inlet.scale then multiplies by {case.inlet.scale:g}"
    return _MEANINGS[name]


def steady_play(case: Case) -> int | None:
    """Which play of a stream stands for its steady drop. Like any other, it has a pulse after it."""
    train = case.inlet.repeat
    return train.count - 2 if train else None


def _stream(frequency: float, case: Case) -> dict[str, float] | None:
    """As many pulses as the head remembers, the one that is watched, and the next. None if it is still by then."""
    if frequency <= 0:
        raise ValueError("must be above 0")
    begins, ends = drive_span(case)
    if (ends - begins) * frequency > 1:
        raise ValueError(f"leaves no room for the drive, which lasts {ends - begins:g} s; check its unit")
    problem = problem_of(case)
    scales = Scales.of(problem)
    memory = ends - begins + (_JET + _DECAYS / min(scales.decay, scales.supply_decay)) * problem.units.time
    earlier = math.floor(memory * frequency)
    return {"period": 1 / frequency, "count": min(earlier + 2, _LONGEST_STREAM)} if earlier else None


def _reshaped(name: str, value: float, case: Case) -> dict[str, Any]:
    """The first trapezoid of `inlet.waveform`. What follows it keeps its distance."""
    corners = case.inlet.waveform or ()
    idle = case.inlet.idle or 0.0
    levels = [level - idle for _, level in corners]
    top = next((index for index, level in enumerate(levels) if level), 0)
    if not levels or [*levels, 0.0][top + 1 : top + 3] != [levels[top], 0.0]:
        raise ValueError(
            "sets the first pulse, but the case's drive does not begin with a trapezoid; write it as [pulse.main] "
            "with amplitude, rise, dwell and fall, or give a column inlet.scale instead"
        )
    if name == "amplitude":
        return {f"inlet.waveform.{index}.1": idle + math.copysign(value, levels[top]) for index in (top, top + 1)}
    if value < 0:
        raise ValueError("must not be negative")
    longer = value - (corners[top + 1][0] - corners[top][0])
    later = range(top + 1, len(corners))
    return {f"inlet.waveform.{index}.0": float(f"{corners[index][0] + longer:.12g}") for index in later}


def _level(value: float, unit: str, case: Case) -> float:
    gain = case.inlet.pascal_per_volt
    if factor := _factor(unit or "V", units.VOLTAGE):
        if not gain:
            raise ValueError("is in volts, but the case's drive is in Pa; give inlet.pascal_per_volt, and volts")
        return value * factor
    if gain or not _factor(unit, units.PRESSURE):
        raise ValueError(f"must be in {'V' if gain else 'Pa'}, as the case's drive is")
    return value * _factor(unit, units.PRESSURE)


def _has_unit(name: str, unit: str) -> bool:
    if name == "temperature":
        return re.fullmatch(r"(?i)(?:°|deg(?:rees?)?_?)? ?(?:[cfk]|celsius|fahrenheit|kelvin)", unit) is not None
    return any(_factor(unit, dimension) for dimension in _DIMENSIONS[name])


def _factor(unit: str, dimension: units.Dimension) -> float:
    """To SI, or 0 if it is no such unit."""
    unit = {"hz": "Hz", "khz": "kHz", "vpp": "V"}.get(unit.lower(), unit)
    known = measure(unit, (dimension,)) if unit else None
    return known[1] if known else 0.0
