"""The `print` and `manifold` tables: a pattern on a row of nozzles, and the supply that they share."""

import os
import re
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Protocol

from menisca.core.case.inlet import Inlet
from menisca.core.case.mistakes import Mistake, show
from menisca.core.case.pulses import Trapezoid
from menisca.core.case.table import Mistakes, Table
from menisca.core.case.values import FILE, NAME, Reader, as_list, not_negative, number, positive, whole
from menisca.core.inputs import limits, units

type LevelChoice = Path | tuple[str, ...]
"""A waveform file, or names of pulses."""

_SHARE = number(units.PLAIN, above=-1, below=1)
_STRINGS = {"type": "array", "minItems": 1, "items": {"type": "string"}}
_PATTERN_SCHEMA = {"anyOf": [{"type": ["string", "integer"]}, {"type": "array", "minItems": 1}]}
_LEVELS_SCHEMA = {"type": "array", "minItems": 1, "items": {"anyOf": [{"type": "string"}, _STRINGS]}}
_SHARES_SCHEMA = {"anyOf": [_SHARE.schema, {"type": "array", "items": _SHARE.schema}]}
_FURTHEST_NEIGHBOUR = 20


class _Picture(NamedTuple):
    """Its greys are spread over this many levels."""

    file: Any
    levels: int


def names_picture(pattern: Any) -> bool:
    return isinstance(pattern, os.PathLike) or (isinstance(pattern, str) and bool(re.search(r"\.[A-Za-z]", pattern)))


def _pattern(value: Any) -> tuple[str, ...]:
    if isinstance(value, _Picture):
        from menisca.core.inputs.patterns import read_pattern  # it loads Pillow

        value = read_pattern(FILE.read(value.file), value.levels)
    listed = as_list(value)
    if listed is not None and not (listed and all(isinstance(row, str) or as_list(row) for row in listed)):
        raise ValueError('must be digits in quotes, as "1011", or a list with one such string for each nozzle')
    rows = tuple(map(_digits, listed or [value]))
    for place, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise ValueError(
                f"has ragged rows: {len(rows[0]):,} slots for nozzle 0, but {len(row):,} for nozzle {place}; "
                "fill the shorter with 0"
            )
    if len(rows) > limits.NOZZLES or len(rows[0]) > limits.PULSES or len(rows) * len(rows[0]) > limits.PATTERN:
        raise ValueError(
            f"is {len(rows):,} × {len(rows[0]):,}, over the limit of {limits.NOZZLES:,} nozzles, "
            f"{limits.PULSES:,} slots for each, or {limits.PATTERN:,} in all; print a part of it"
        )
    return rows


def _digits(row: Any) -> str:
    """Spaces may group them."""
    cells = as_list(row)
    if cells is not None and not all(cell in range(limits.LEVELS + 1) for cell in cells):
        raise ValueError(f"must hold whole numbers from 0 to {limits.LEVELS}")
    text = "".join(str(row).split() if cells is None else [str(int(cell)) for cell in cells])
    if not text:
        raise ValueError('has no slots; write a digit for each, as in "1011"')
    if stray := re.search(r"[^0-9]", text):
        raise ValueError(f"has {show(stray[0])} in slot {stray.start()}; write digits, or name a PNG or PBM file")
    return text


def _levels(value: Any) -> tuple[LevelChoice, ...]:
    listed = as_list(value)
    if not listed or len(listed) > limits.LEVELS or any(as_list(each) in ([], ()) for each in listed):
        raise ValueError(
            f"must list from 1 to {limits.LEVELS} levels, each a waveform file or a list of names of pulses, "
            'as in ["small.csv", ["main", "echo"]]'
        )
    return tuple(FILE.read(each) if as_list(each) is None else tuple(map(NAME.read, each)) for each in listed)


def _shares(value: Any) -> tuple[float, ...]:
    listed = as_list(value)
    if len(listed or ()) > _FURTHEST_NEIGHBOUR:
        raise ValueError(f"reaches past the limit of {_FURTHEST_NEIGHBOUR} neighbours")
    try:
        return tuple(map(_SHARE.read, [value] if listed is None else listed))
    except ValueError:
        raise ValueError("must list shares between -1 and 1, the nearest neighbour's first; 4% is [0.04]") from None


class Print(Table):
    """Time is cut into slots, and in each a nozzle plays one level or rests."""

    frequency: Annotated[float, positive(units.FREQUENCY)]
    """Slots a second, in Hz."""
    pattern: Annotated[tuple[str, ...], Reader(_pattern, _PATTERN_SCHEMA)]
    """A digit for each slot, of which 0 rests. A list, or a PNG or PBM file, has a row for each nozzle."""
    levels: Annotated[tuple[LevelChoice, ...], Reader(_levels, _LEVELS_SCHEMA)] | None = None
    """What 1, 2 and so on play: each a waveform file, or a list of names of pulses. By default the case's drive."""
    substrate_speed: Annotated[float, positive(units.SPEED)] = 1.0
    """Turns a late drop into a misplaced dot, in m/s."""
    crosstalk: Annotated[tuple[float, ...], Reader(_shares, _SHARES_SCHEMA)] | None = None
    """The shares of the first, second and further neighbours' drives that reach a nozzle's chamber."""
    nozzle: Annotated[int, whole(0, limits.NOZZLES - 1)] | None = None
    """Runs only this row of the pattern, counted from 0, with its neighbours' cross-talk."""

    @property
    def period(self) -> float:
        return 1 / self.frequency

    @property
    def duration(self) -> float:
        return float(f"{len(self.pattern[0]) * self.period:.15g}")

    @property
    def nozzles(self) -> range:
        """Those that are run."""
        return range(len(self.pattern)) if self.nozzle is None else range(self.nozzle, self.nozzle + 1)

    @property
    def first_nozzle(self) -> int:
        """The first that plays. Its history is the print's."""
        return next((nozzle for nozzle in self.nozzles if self.pattern[nozzle].strip("0")), self.nozzles[0])

    def neighbours(self, nozzle: int) -> list[tuple[int, float]]:
        """Each one whose drive reaches this nozzle's chamber, with its share."""
        near = [
            (nozzle + side * (far + 1), share) for far, share in enumerate(self.crosstalk or ()) for side in (-1, 1)
        ]
        return [(other, share) for other, share in near if share and 0 <= other < len(self.pattern)]

    def same_as(self, *, controlled: bool = False) -> dict[int, int]:
        """For each nozzle, the first with the same inputs.

        A controller answers its own nozzle's neighbours, so under one those must have the same inputs too.
        """
        kinds: Sequence[Hashable] = self.pattern
        while True:
            firsts: dict[Hashable, int] = {}
            same = [firsts.setdefault(self._inputs(n, kinds, controlled), n) for n in range(len(kinds))]
            if not controlled or len(firsts) == len(set(kinds)):
                return dict(enumerate(same)) if self.nozzle is None else {self.nozzle: self.nozzle}
            kinds = same

    def _inputs(self, nozzle: int, kinds: Sequence[Any], controlled: bool) -> Hashable:
        felt = [(kinds[other], share) for other, share in self.neighbours(nozzle)]
        return kinds[nozzle], tuple(sorted(each for each in felt if controlled or each[0].strip("0")))

    @classmethod
    def _prepare(cls, keys: dict[str, Any]) -> dict[str, Any]:
        if not names_picture(keys.get("pattern")):
            return keys
        levels = min(len(as_list(keys.get("levels")) or [1]), limits.LEVELS)
        return keys | {"pattern": _Picture(keys["pattern"], levels)}

    def _check_digits(self) -> Mistakes:
        highest = int(max(map(max, self.pattern)))
        if self.levels is None and highest > 1:
            yield Mistake("pattern", f"has the digit {highest}, but only 1 plays the case's drive; give print.levels")
        if self.levels is not None and highest > len(self.levels):
            yield Mistake("pattern", f"has the digit {highest}, but print.levels ends at {len(self.levels)}; add it")

    def _check_nozzle(self) -> Mistakes:
        if self.nozzle is not None and self.nozzle >= len(self.pattern):
            yield Mistake("nozzle", f"is past the pattern's last row, {len(self.pattern) - 1}", self.nozzle)


class Driven(Protocol):
    """The tables of a case that say what its levels play."""

    @property
    def inlet(self) -> Inlet: ...

    @property
    def pulse(self) -> dict[str, Trapezoid] | None: ...

    @property
    def print(self) -> Print | None: ...


class Manifold(Table):
    """The supply that all restrictors or ducts share, fed from the tank through a resistance and an inertance."""

    compliance: Annotated[float, not_negative(units.COMPLIANCE)] = 0.0
    """Its volume change per pressure, in m³/Pa."""
    resistance: Annotated[float, not_negative(units.RESISTANCE)] = 0.0
    """Of its feed, in Pa s/m³."""
    inertance: Annotated[float, not_negative(units.INERTANCE)] = 0.0
    """Of its feed, in kg/m⁴."""
    copies: Annotated[int, whole(1, limits.COPIES)] = 1
    """How many real nozzles each one of the pattern stands for."""

    def _check_feed(self) -> Mistakes:
        if self.resistance == 0 and self.inertance == 0:
            problem = "and inertance cannot both be 0 or missing; give one, or remove [manifold] for an ideal supply"
            yield Mistake("resistance", problem, 0)
