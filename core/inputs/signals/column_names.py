"""What a column's name says: whether it is a time, a counter or a known quantity."""

import re

from menisca.core.inputs.tables.headings import name_and_unit, plain, usual_dimension
from menisca.core.inputs.units import TIME, is_known_unit

_TIME_WORD = r"(?:time ?(?:stamp)?|zeit|temps|tiempo|tempo|tijd)"
_THE_TIME = re.compile(rf"(?i)t|x[- ]?(?:axis|value)|(?:flow[- ])?{_TIME_WORD}")
_SOME_TIME = re.compile(rf"(?i)(?:\w+[ -])?{_TIME_WORD}(?: \w+)?")
_NOT_THE_TIME = re.compile(r"(?i)time signal|(?:delta|cpu|wall|clock)[- ]time|dt|delta ?t")
_COUNTER = re.compile(
    r"(?i)|#|n|i|no\.?|nr\.?|id|idx|index|row|points?|sequence|unnamed.*|slice|counts?|counter"
    r"|(?:time[-_ ]?)?steps?|iter(?:ations?|s)?|(?:sample|frame|point|step)s?(?:[-_ ]?(?:no\.?|number|index|#))?"
)
_VOLTS_NAME = re.compile(r"(?i)u|c(?:h|han|hannel) ?\w|c[1-8]|ampl|v ?(?:in|out)|.*(?:volt|spannung).*")
_PRESSURE_NAME = re.compile(r"(?i)p|.*(?:press|druck|stress).*")
_DRIVE_NAME = re.compile(r"(?i).*(?:control|drive|signal).*")
_QUANTITY_NAMES = {
    "temp|temperature?": "K",
    "current|strom": "A",
    "velocity|speed": "m/s",
    "acceleration": "m/s^2",
    "displacement|distance|position|length|wavelength": "m",
    "area": "m^2",
    "volume": "m^3",
    "flow ?rate": "m^3/s",
    "freq|frequency": "Hz",
}


def time_rank(name: str) -> int:
    """How surely a name is that of the time, from 0 for not at all."""
    stem, unit = name_and_unit(name)
    if _NOT_THE_TIME.fullmatch(stem) or (stem and _COUNTER.fullmatch(stem)):
        return 0
    in_seconds = usual_dimension(unit) is TIME
    if _THE_TIME.fullmatch(stem):
        return 4 if in_seconds or not unit else 1  # T (K) is no rival to Time (s)
    if in_seconds and _SOME_TIME.fullmatch(stem):
        return 3
    if in_seconds:
        is_compound = re.fullmatch(r"\w+[ /.]s", name) and (stem == "1" or is_known_unit(stem))  # 1/s, kg/s or Pa s
        return 0 if is_compound else 2
    return 1 if _SOME_TIME.fullmatch(stem) else 0


def names_time(name: str) -> bool:
    return time_rank(name) > 0


def names_counter(name: str) -> bool:
    return _COUNTER.fullmatch(plain(name)) is not None


def names_volts(name: str) -> bool:
    return _VOLTS_NAME.fullmatch(name_and_unit(name)[0]) is not None


def names_pressure(name: str) -> bool:
    return _PRESSURE_NAME.fullmatch(name_and_unit(name)[0]) is not None


def names_drive(name: str) -> bool:
    """Whether it is named like a pressure or a voltage."""
    stem, unit = name_and_unit(name)
    if usual_dimension(unit):
        return usual_dimension(unit) is not TIME
    return names_volts(name) or names_pressure(name) or bool(_DRIVE_NAME.fullmatch(stem))


def named_quantity(name: str) -> str:
    """The SI unit of the quantity that a name such as Temperature ends in, or nothing."""
    stem, _ = name_and_unit(name)
    if names_volts(name) or names_pressure(name):
        return ""
    for words, unit in _QUANTITY_NAMES.items():
        if re.fullmatch(rf"(?i)(?:.*\W)?(?:{words})\W*[0-9]*", stem):
            return unit
    return ""
