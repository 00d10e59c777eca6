"""Which columns of a table hold the time and the signal, and in what units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from menisca.core.inputs.signals import column_names as names
from menisca.core.inputs.signals.table_layout import Layout
from menisca.core.inputs.units import PRESSURE, TIME, VOLTAGE, Dimension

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
_TIME = Quantity("time", (TIME,), "s or us")


@dataclass(frozen=True)
class Wanted:
    """The signal to take from a table."""

    quantity: Quantity = DRIVE
    column: str | int | None = None
    """The user's choice: a name, or a place counted from 1."""
    prefer: tuple[str, ...] = ()
    """Names to take if the user has not chosen."""
    key: str = "inlet.column"
    """How the user chooses, for messages."""


@dataclass(frozen=True)
class Column:
    """A column of a table, and the unit that its numbers are in."""

    index: int
    name: str
    unit: str = ""
    dimension: Dimension | None = None
    """None if the file does not say."""
    factor: float = 1.0


class SeveralColumnsError(ValueError):
    """The user has to choose."""

    def __init__(self, message: str, names: dict[int, str]) -> None:
        """`names` are by place, counted from 1."""
        super().__init__(message)
        self.names = names


class Headings:
    """The names and units of a table's columns. Each choice raises a ValueError that says why it fails."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        numeric = layout.numeric
        if layout.header is not None:
            self._names = dict(enumerate(layout.header))
        else:
            self._names = {index: _unnamed(index) for index in numeric}
        self._times = self._likeliest_times()
        self.has_time = bool(self._times)

    def signal(self, wanted: Wanted) -> Column:
        index = self._only_signal(wanted) if wanted.column is None else self._chosen(wanted)
        unit = self._unit(index)
        if not unit and self._layout.in_si:
            unit = wanted.quantity.dimensions[0].unit
        return self._column(index, unit, wanted.quantity)

    def time(self, signal: Column) -> Column | None:
        """None if no column is one. Where each channel has its own, it stands to the channel's left."""
        times = self._times
        if not times:
            return None
        if len({self._names[index].lower() for index in times}) > 1:
            raise ValueError(f"several columns could be the time: {self.listed(times)}; keep one, named like time_s")
        index = max((each for each in times if each < signal.index), default=times[0])
        stem, unit = names.name_and_unit(self._names[index])
        if not unit and re.search(r"[0-9]e|10\^", stem.lower()):
            raise ValueError(f'the column "{self._names[index]}" has a factor in its name; give a unit, as in time_us')
        return self._column(index, self._layout.units.get(index) or unit or self._layout.time_unit, _TIME)

    def counter(self) -> Column | None:
        """The first column, if it numbers the rows."""
        index = self._layout.numeric[0]
        name = self._names.get(index, "")
        return Column(index, name) if len(self._layout.numeric) > 1 and names.names_counter(name) else None

    def no_time(self) -> ValueError:
        return ValueError(
            f"no column is a time, among {self.listed(list(self._names))}; export the file with its times, "
            "or name their column like time_s or time_us"
        )

    def listed(self, indices: Sequence[int]) -> str:
        shown = [f'"{self._names[index][:_LONGEST_NAME]}"' for index in indices[:_MOST_LISTED]]
        return ", ".join(shown) + (" and more" if len(indices) > _MOST_LISTED else "")

    def namesake(self, place: int) -> int | None:
        """The place of another column whose name is this number, as an oscilloscope's channels are named."""
        found = [index + 1 for index in self._named(str(place)) if index + 1 != place]
        return found[0] if found else None

    def _likeliest_times(self) -> list[int]:
        numeric = self._layout.numeric
        if self._layout.counts_from_zero:
            return []
        ranks = {index: names.time_rank(name) for index, name in self._names.items()}
        named = [index for index, rank in ranks.items() if rank]
        with_numbers = [index for index in named if index in numeric]
        named = with_numbers if with_numbers or self._layout.clock else named
        if named:
            best = max(ranks[index] for index in named)
            return [index for index in named if ranks[index] == best]
        # Without a name for it, only the first of the columns can be the time.
        first = self._names.get(numeric[0], "")
        is_other = names.names_counter(first) or names.names_drive(first) or names.named_quantity(first)
        return [] if is_other or len(numeric) == 1 else [numeric[0]]

    def _unit(self, index: int) -> str:
        name = self._names[index]
        unit = self._layout.units.get(index, names.name_and_unit(name)[1]) or self._layout.signal_unit
        return unit or ("V" if names.names_volts(name) and not self._layout.in_si else "")

    def _signals(self) -> list[int]:
        """The columns of numbers that are neither times nor counters."""
        others = [index for index in self._names if index not in self._times]
        others = [index for index in others if index in self._layout.numeric] or others
        others = [index for index in others if not names.names_counter(self._names[index])]
        untimed = [index for index in others if not self._is_other_time(index)]
        return untimed or others

    def _is_other_time(self, index: int) -> bool:
        name = self._names[index]
        return name.lower() in ("delta-time", "dt", "date", "datum") or (
            names.names_time(name) and not self._unit(index)
        )

    def _only_signal(self, wanted: Wanted) -> int:
        signals = self._signals()
        for name in wanted.prefer:
            preferred = [index for index in self._named(names.name_and_unit(name)[0]) if index not in self._times]
            if len(preferred) == 1:
                return preferred[0]
        if self._layout.header is None and len(signals) > 1:
            raise ValueError(
                f"has {len(self._names)} columns and no header; name them, as in time_s and pressure_Pa, or set "
                f"{wanted.key} to the signal's place, counted from 1. "
                "If these are decimal commas, separate the columns with semicolons"
            )
        possible = [index for index in signals if not self._is_something_else(index, wanted.quantity)]
        if len(possible) == 1:
            return possible[0]
        if possible:
            places = ", ".join(str(index + 1) for index in possible[:_MOST_LISTED])
            raise SeveralColumnsError(
                f"line {self._layout.header_line}: several columns could be the {wanted.quantity.name}: "
                f"{self.listed(possible)}; set {wanted.key} to one of these names, or to its place ({places})",
                {index + 1: self._names[index] for index in possible},
            )
        if len(signals) == 1 and self._unit(signals[0]):
            return signals[0]  # its unit is refused by name
        raise ValueError(
            f"none of the columns {self.listed(list(self._names))} is a {wanted.quantity.name}; "
            f"give one a unit such as {wanted.quantity.units}, or choose it with {wanted.key}"
        )

    def _is_something_else(self, index: int, quantity: Quantity) -> bool:
        name = self._names[index]
        lettered = re.fullmatch(r"(?i)(.+[\s_-])a", name)
        if lettered and any(other.lower() == f"{lettered[1]}b".lower() for other in self._names.values()):
            return False  # Probe A beside Probe B is not in amperes
        return names.measures_otherwise(self._unit(index) or names.named_quantity(name), quantity.dimensions)

    def _named(self, asked: str) -> list[int]:
        """The columns of this whole name, or else of this name without a unit."""
        key = _folded(asked)
        whole = [index for index, name in self._names.items() if _folded(name) == key]
        return whole or [index for index in self._names if key in self._other_names(index)]

    def _other_names(self, index: int) -> set[str]:
        name = self._names[index]
        stem, _ = names.name_and_unit(name)
        bare = re.sub(r"\s*[(\[][^()\[\]]*[)\]]", "", name, count=1)
        spellings = [stem, bare, name.partition(",")[0], stem + self._unit(index), self._layout.labels.get(index, name)]
        return {_folded(spelling) for spelling in spellings}

    def _chosen(self, wanted: Wanted) -> int:
        asked = wanted.column
        found = self._named(asked) if isinstance(asked, str) else []
        if not found and re.fullmatch(r"[0-9]{1,9}", str(asked)):
            found = [index for index in self._names if index + 1 == int(str(asked))]
        signals = [index for index in found if index not in self._times]
        if len(signals) == 1:
            return signals[0]
        choice = f'{wanted.key} = "{asked}"' if isinstance(asked, str) else f"{wanted.key} = {asked}"
        if signals:
            places = " or ".join(str(index + 1) for index in signals)
            raise ValueError(f"{choice} fits {self.listed(signals)}; give its place instead: {places}")
        problem = "is the time" if found else "is none of its columns"
        offered = ", ".join(f"{self.listed([index])} or {index + 1}" for index in self._signals()[:_MOST_LISTED])
        raise ValueError(f"{choice} {problem}; choose a name or a place: {offered}")

    def _column(self, index: int, unit: str, quantity: Quantity) -> Column:
        name = self._names[index]
        if not unit:
            return Column(index, name)
        if unit in ("mpa", "MPA", "Mpa"):
            raise ValueError(f'the unit of "{name}" could be mPa or MPa; write one of these')
        found = names.measure(unit, quantity.dimensions)
        if found is None and quantity.if_volts and names.measure(unit, (VOLTAGE,)):
            raise ValueError(f'the column "{name}" is in volts, and not a {quantity.name}; {quantity.if_volts}')
        if found is None:
            raise ValueError(
                f'the column "{name}" is in "{unit}"; expected a unit of {quantity.name}, such as {quantity.units}'
            )
        return Column(index, name, unit, *found)


def _unnamed(index: int) -> str:
    return f"column {index + 1}"


def _folded(name: str) -> str:
    """So that "Drive [V]", "drive (v)" and "drive_V" are one name."""
    return re.sub(r"[\s_()\[\]{}]", "", names.plain(name)).casefold()
