"""Which of a file's columns is the signal, and whether its unit will do."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from menisca.core.inputs.signals.column_names import named_quantity
from menisca.core.inputs.signals.recording import FileColumn, Recording
from menisca.core.inputs.tables.headings import measure, measures_otherwise, name_and_unit, plain
from menisca.core.inputs.units import PRESSURE, SPEED, TIME, VOLTAGE, Dimension

_MOST_LISTED = 12
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Quantity:
    """What is asked of a file."""

    name: str
    dimensions: tuple[Dimension, ...]
    """Those that will do. A solver that writes SI without saying so is taken to write the first."""
    units: str
    """Some examples, for messages."""
    if_volts: str = ""
    """The remedy for a column in volts, if there is one."""


DRIVE = Quantity("pressure or voltage", (PRESSURE, VOLTAGE), "Pa, kPa or V")
TIMES = Quantity("time", (TIME,), "s or us")


@dataclass(frozen=True)
class Wanted:
    """The signal to take from a file."""

    quantity: Quantity = DRIVE
    column: str | int | None = None
    """The user's choice: a name, or a place counted from 1."""
    prefer: tuple[str, ...] = ()
    """Names to take if the user has not chosen."""
    key: str = "inlet.column"
    """How the user chooses, for messages."""
    is_measured: bool = False
    """It is compared and not played, so rows at its ends may lack a value, as a differenced speed does."""


class SeveralColumnsError(ValueError):
    """The user has to choose."""

    def __init__(self, message: str, names: dict[int, str]) -> None:
        """`names` are by place, counted from 1."""
        super().__init__(message)
        self.names = names


def choose(recording: Recording, wanted: Wanted) -> FileColumn:
    """The column with its unit's dimension and factor. A ValueError says why there is none."""
    columns = recording.columns
    if SPEED in wanted.quantity.dimensions:  # where a column named v is no unit
        columns = [replace(each, unit="") if each.name == each.unit == "v" else each for each in columns]
    try:
        column = _only(columns, wanted, recording.header_line) if wanted.column is None else _asked(columns, wanted)
        if recording.is_in_si and not column.unit:
            column = replace(column, unit=wanted.quantity.dimensions[0].unit)
        return measured(column, wanted.quantity)
    except ValueError as error:
        error.args = (f"line {recording.header_line}: {error}",) if recording.header_line else error.args
        raise


def measured(column: FileColumn, quantity: Quantity) -> FileColumn:
    """With the dimension and the factor of its unit, which must be one of this quantity."""
    name, unit = column.name, column.unit
    if not unit:
        return column
    if unit in ("mpa", "MPA", "Mpa"):
        raise ValueError(f'the unit of "{name}" could be mPa or MPa; write one of these')
    if found := measure(unit, quantity.dimensions):
        return replace(column, dimension=found[0], factor=found[1])
    if quantity.if_volts and measure(unit, (VOLTAGE,)):
        raise ValueError(f'the column "{name}" is in volts, and not a {quantity.name}; {quantity.if_volts}')
    raise ValueError(
        f'the column "{name}" is in "{unit}"; expected a unit of {quantity.name}, such as {quantity.units}'
    )


def choice_warnings(recording: Recording, wanted: Wanted, chosen: FileColumn) -> Iterator[str]:
    """An oscilloscope names its channels by numbers, which are not their places."""
    namesakes = _named(recording.columns, str(wanted.column)) if isinstance(wanted.column, int) else []
    for other in [each for each in namesakes if each.index != chosen.index][:1]:
        yield (
            f'{wanted.key} = {wanted.column} counts the columns, so "{chosen.name}" was taken. '
            f'For the column named "{wanted.column}", set it to {other.index + 1}.'
        )


def listed(columns: Sequence[FileColumn]) -> str:
    shown = [f'"{each.name[:_LONGEST_NAME]}"' for each in columns[:_MOST_LISTED]]
    return ", ".join(shown) + (" and more" if len(columns) > _MOST_LISTED else "")


def _only(columns: list[FileColumn], wanted: Wanted, header_line: int) -> FileColumn:
    quantity = wanted.quantity
    for name in wanted.prefer:
        preferred = [each for each in _named(columns, name_and_unit(name)[0]) if each.role != "time"]
        if len(preferred) == 1:
            return preferred[0]
    signals = [each for each in columns if each.role == "signal"]
    if not header_line and len(signals) > 1:
        raise ValueError(
            f"has {len(columns)} columns and no header; name them, as in time_s and pressure_Pa, or set "
            f"{wanted.key} to the signal's place, counted from 1. "
            "If these are decimal commas, separate the columns with semicolons"
        )
    possible = [each for each in signals if not _is_something_else(each, columns, quantity)]
    if quantity.if_volts and not possible:
        possible = [each for each in signals if measure(each.unit, (VOLTAGE,))]
    if len(possible) == 1:
        return possible[0]
    if possible:
        places = ", ".join(str(each.index + 1) for each in possible[:_MOST_LISTED])
        raise SeveralColumnsError(
            f"several columns could be the {quantity.name}: {listed(possible)}; "
            f"set {wanted.key} to one of these names, or to its place ({places})",
            {each.index + 1: each.name for each in possible},
        )
    if len(signals) == 1 and signals[0].unit:
        return signals[0]  # its unit is refused by name
    raise ValueError(
        f"none of the columns {listed(columns)} is a {quantity.name}; "
        f"give one a unit such as {quantity.units}, or choose it with {wanted.key}"
    )


def _is_something_else(column: FileColumn, columns: list[FileColumn], quantity: Quantity) -> bool:
    lettered = re.fullmatch(r"(?i)(.+[\s_-])a", column.name)
    if lettered and any(other.name.lower() == f"{lettered[1]}b".lower() for other in columns):
        return False  # Probe A beside Probe B is not in amperes
    return measures_otherwise(column.unit or named_quantity(column.name), quantity.dimensions)


def _asked(columns: list[FileColumn], wanted: Wanted) -> FileColumn:
    asked = wanted.column
    found = _named(columns, asked) if isinstance(asked, str) else []
    found = found or [each for each in columns if str(each.index + 1) == str(asked)]
    signals = [each for each in found if each.role != "time"]
    if len(signals) == 1:
        return signals[0]
    choice = f'{wanted.key} = "{asked}"' if isinstance(asked, str) else f"{wanted.key} = {asked}"
    if signals:
        places = " or ".join(str(each.index + 1) for each in signals)
        raise ValueError(f"{choice} fits {listed(signals)}; give its place instead: {places}")
    offered = [f"{listed([each])} or {each.index + 1}" for each in columns if each.role == "signal"]
    problem = "is the time" if found else "is none of its columns"
    raise ValueError(f"{choice} {problem}; choose a name or a place: {', '.join(offered[:_MOST_LISTED])}")


def _named(columns: list[FileColumn], asked: str) -> list[FileColumn]:
    """The columns of this whole name, or else of this name without a unit, or of this label."""
    key = _folded(asked)
    whole = [each for each in columns if _folded(each.name) == key]
    return whole or [each for each in columns if key in map(_folded, _other_names(each))]


def _other_names(column: FileColumn) -> list[str]:
    stem, _ = name_and_unit(column.name)
    bare = re.sub(r"\s*[(\[][^()\[\]]*[)\]]", "", column.name, count=1)
    return [stem, bare, column.name.partition(",")[0], stem + column.unit, *column.labels]


def _folded(name: str) -> str:
    """So that "Drive [V]", "drive (v)" and "drive_V" are one name."""
    return re.sub(r"[\s_()\[\]{}]", "", plain(name)).casefold()
