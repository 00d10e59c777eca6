"""What an instrument recorded of a head, from the file that it saved."""

import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np
import numpy.typing as npt

from menisca.core.errors import CaseError, argument
from menisca.core.inputs.files import locate
from menisca.core.inputs.signals.signal_file import load_signal
from menisca.core.inputs.signals.table_columns import Quantity, Wanted
from menisca.core.inputs.units import LENGTH, PRESSURE, SPEED, VOLTAGE, Dimension, to_si
from menisca.core.output.quantities import quantity
from menisca.core.values import Array, Indices, Signal

type Source = str | os.PathLike[str]
type Traces = Mapping[str, Source] | Iterable[str | tuple[str, Source]]
"""Files by signal, or pairs of the two, or texts such as "apex=strobe.csv"."""
type Scales = Mapping[str, str | float] | Iterable[str]
"""What one volt stands for, by signal, or texts such as "apex-speed=50 mm/s/V". A plain number is in SI."""

FEWEST_POINTS = 12  # two to a swing for a few swings; fewer cannot tell a ringing from its offset and delay

_CURRENT = Dimension("a current", "A", "5 mA")
_FLOW_RATE = Dimension("a flow rate", "m^3/s", "1 uL/s")
_QUANTITIES: dict[str, Quantity] = {
    "apex": Quantity("displacement", (LENGTH,), "m, um or nm"),
    "apex-speed": Quantity("speed", (SPEED,), "m/s or mm/s"),
    "chamber-pressure": Quantity("pressure", (PRESSURE,), "Pa, kPa or bar"),
    # Its gain is fitted, so the volts across a shunt will do.
    "piezo-current": Quantity("current", (_CURRENT, VOLTAGE, _FLOW_RATE), "A, mA or V"),
}
_IN_VOLTS = Quantity("voltage", (VOLTAGE,), "V or mV, since it is given a scale")
_EXAMPLE_SCALES = {"m": "2 um/V", "m/s": "50 mm/s/V", "Pa": "10 kPa/V", "A": "1 mA/V"}
_OTHER_NAMES = {"apex": "z_apex", "piezo-current": "current"}


@dataclass(frozen=True)
class Trace:
    """One signal against the instrument's own time, in SI."""

    signal: Signal
    times: Array
    values: Array
    lines: Indices
    """Of each point in the file, counted from 1."""
    file: Path
    column: str
    unit: str
    """The SI unit of `values`."""
    written_in: str
    """How the file's numbers were taken, such as "in mV, at 50 mm/s per volt"."""
    warnings: tuple[str, ...] = ()

    @property
    def has_gain(self) -> bool:
        """Whether the model gives it only up to a factor."""
        return self.signal == "piezo-current"

    @property
    def description(self) -> str:
        """What was taken from the file, for the user."""
        return (
            f'{self.file.name}: {self.signal} from "{self.column}" {self.written_in}, {len(self.times):,} points '
            f"from {quantity(self.times[0], 's')} to {quantity(self.times[-1], 's')}, "
            f"spanning {quantity(self.values.min(), self.unit)} to {quantity(self.values.max(), self.unit)}."
        )

    def only(self, kept: npt.NDArray[Any] | slice) -> "Trace":
        """The points that a mask, indices or a slice choose."""
        return replace(self, times=self.times[kept], values=self.values[kept], lines=self.lines[kept])


def read_traces(traces: Traces, scale: Scales | None = None) -> list[Trace]:
    """A CaseError names the cause."""
    sources = _by_signal(traces, argument("traces", "--trace"), "SIGNAL=FILE, such as apex=strobe.csv")
    scales = dict(_by_signal(scale or (), argument("scale"), 'SIGNAL=SCALE, such as "apex-speed=50 mm/s/V"'))
    for signal in scales.keys() - dict(sources).keys():
        raise CaseError(f"{argument('scale')}: there is no trace of {signal} to scale")
    return [read_trace(signal, source, scales.get(signal)) for signal, source in sources]


def read_trace(signal: Signal, source: Source, scale: str | float | None = None) -> Trace:
    """`source` is FILE, or FILE:COLUMN with the column's name or place. With a `scale`, the column is in volts."""
    measured = _QUANTITIES[signal]
    unit = measured.dimensions[0].unit
    example = _EXAMPLE_SCALES[unit]
    remedy = argument(f'scale={{"{signal}": "{example}"}}', f'--scale "{signal}={example}"')
    measured = replace(measured, if_volts=f"say what one volt stands for, as in {remedy}")
    gain = 1.0 if scale is None else _per_volt(scale, signal, unit)

    file, column = _file_and_column(os.fspath(source))
    key = "the COLUMN of " + argument(f'traces={{"{signal}": "FILE:COLUMN"}}', f"--trace {signal}=FILE:COLUMN")
    usual = (_OTHER_NAMES.get(signal, signal), signal, signal.replace("-", "_"))
    found = load_signal(file, Wanted(measured if scale is None else _IN_VOLTS, column, usual, key, is_measured=True))
    name = found.column.name
    if len(found.times) < FEWEST_POINTS:
        raise CaseError(
            f"{file}: too few points; it has {len(found.times)}, and a trace needs at least {FEWEST_POINTS}. "
            "Record several to each swing of the meniscus"
        )
    if np.ptp(found.values) == 0:
        raise CaseError(f'{file}: the column "{name}" never changes; choose another with FILE:COLUMN')

    warnings = list(found.warnings)
    written_in = f"in {found.column.unit}" if found.column.unit else "with no unit"
    if scale is not None:
        written_in += f", at {quantity(gain, unit)} per volt"
    elif found.column.dimension:
        unit = found.column.dimension.unit
    elif signal != "piezo-current":
        warnings.append(f'The column "{name}" has no unit, and was taken to be in {unit}.')
    named = tuple(f"{file.name}: {warning}" for warning in warnings)
    return Trace(signal, found.times, found.values * gain, found.lines, file, name, unit, written_in, named)


def within_run(trace: Trace, end: float) -> Trace:
    """Without the points after the run's end. Those before t = 0 show the head at rest, and so the offset."""
    times = trace.times
    inside = np.count_nonzero((times >= 0) & (times <= end))
    if inside < FEWEST_POINTS:
        cause = f"too few points overlap the run ({inside}; it takes {FEWEST_POINTS})" if inside else "no overlap"
        raise CaseError(
            f"{trace.file}: {cause}. The trace goes from {quantity(times[0], 's')} to {quantity(times[-1], 's')}, and "
            f"the run from 0 to {quantity(end, 's')}. Give the times their unit, as in time_us, count them from the "
            "trigger, or lengthen time.end."
        )
    kept = times <= end * (1 + 1e-9)
    if kept.all():
        return trace
    note = f"{trace.file.name}: {np.count_nonzero(~kept)} points after time.end were left out."
    return replace(trace.only(kept), warnings=(*trace.warnings, note))


def _by_signal(given: Traces | Scales, key: str, form: str) -> list[tuple[Signal, Any]]:
    entries = given.items() if isinstance(given, Mapping) else [given] if isinstance(given, str) else given
    pairs = []
    for entry in entries:
        signal, value = entry.partition("=")[::2] if isinstance(entry, str) else entry
        if not str(value).strip():
            raise CaseError(f"{key} {entry}: expected {form}")
        name = signal.strip().lower().replace("_", "-")
        if name not in _QUANTITIES:
            raise CaseError(f'{key}: "{signal}" is not a signal; choose one of {", ".join(_QUANTITIES)}')
        pairs.append((cast(Signal, name), value))
    return pairs


def _per_volt(scale: str | float, signal: str, unit: str) -> float:
    """In SI. A transducer's data sheet gives the inverse, such as 10 mV/kPa, and that will do too."""
    written = re.sub(r"\s+per\s+", "/", re.sub(r"\bVolts?\b", "V", scale)) if isinstance(scale, str) else scale
    try:
        gain = to_si(written, Dimension("what one volt stands for", f"{unit}/V", _EXAMPLE_SCALES[unit]))
    except ValueError as error:
        with suppress(ValueError, ZeroDivisionError):
            return 1 / to_si(written, Dimension("a sensitivity", f"V/({unit})", ""))
        raise CaseError(f"{argument('scale')} of {signal}, {scale!r}: {error}") from None
    if not gain:
        raise CaseError(f"{argument('scale')} of {signal} must not be 0")
    return gain


def _file_and_column(source: str) -> tuple[Path, str | None]:
    """Both may have colons in their names, so the file is the longest start that exists."""
    cuts = [index for index, letter in enumerate(source) if letter == ":"]
    for cut in [len(source), *reversed(cuts)]:
        if os.path.isfile(os.path.expanduser(source[:cut])):  # noqa: PTH111, PTH113 (these never raise)
            return locate(source[:cut]), source[cut + 1 :].strip() or None
    return locate(source), None
