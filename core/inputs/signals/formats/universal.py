"""The Universal File Format's data sets 58 and 58b, in which vibrometers and analysers export functions.

A set stands between two lines of -1. It has its number, eleven records of one line each, and then its values.
"""

import re
from dataclasses import dataclass

import numpy as np

from menisca.core.inputs import limits
from menisca.core.inputs.files import decoded
from menisca.core.inputs.signals.recording import Clock, FileColumn, Recording, Samples, refuse_falls
from menisca.core.inputs.signals.table_columns import TIMES, measured
from menisca.core.inputs.tables.headings import is_unit, name_and_unit, plain
from menisca.core.inputs.tables.sheets import Sheet
from menisca.core.values import Array, Indices

_SET = re.compile(rb"(?m)^ *-1\s*\n *58(b[ 0-9]+)?[ \t\r]*\n((?:.*\n){11})")
_UNITS_SET = re.compile(rb"(?m)^ *-1\s*\n *164\s*\n.*\n(.*)")
_END = re.compile(rb"\s*-1[ \t\r]*(?:\n|$)")
_AXIS = re.compile(r"\s*([0-9]+)(?:\s+-?[0-9]+){3} ?(.{0,20})(.*)")
"""Its kind, three exponents, its label and its unit."""
_TIME_RESPONSE = 1  # a kind of function
_TIME_AXIS = 17
_REAL_BYTES = {2: 4, 4: 8}  # by the type of the values; other types are complex
# By the kind of an axis: its unit in SI, and the powers of length and force in that.
_UNITS = {8: ("m", 1, 0), 11: ("m/s", 1, 0), 12: ("m/s^2", 1, 0), 5: ("K", 0, 0)}
_UNITS |= dict.fromkeys((2, 15, 21), ("Pa", -2, 1)) | dict.fromkeys((9, 13), ("N", 0, 1))


@dataclass(frozen=True)
class _Function:
    """One set of a real signal against time."""

    found: re.Match[bytes]
    column: FileColumn
    time: FileColumn
    per_si: float
    """The file's numbers over those in the column's unit."""
    size: int
    """Of a binary value, in bytes."""
    count: int
    clock: Clock | None
    """None if each value has its time before it."""

    def samples(self) -> Samples:
        line = _line(self.found.string, self.found.end())
        pairs, lines = self._binary(line) if self.found[1] else self._text(line)
        times = self.time.in_si(self.clock.times(np.arange(self.count, dtype=float)) if self.clock else pairs[:, 0])
        for place in np.flatnonzero(~(abs(pairs) <= limits.LARGEST).all(axis=1))[:1]:
            raise ValueError(f"line {lines[place]}: point {place + 1} is not a finite number")
        refuse_falls(times, lines)
        return Samples(times, pairs[:, -1] / self.per_si, lines)

    def _text(self, first: int) -> tuple[Array, Indices]:
        numbers: list[float] = []
        lines: list[int] = []
        for line, text in enumerate(self.found.string[self.found.end() :].split(b"\n"), first):
            if text.strip() == b"-1":
                break
            row = _numbers(decoded(text), line)
            numbers += row
            lines += [line] * len(row)
        width = 1 if self.clock else 2
        length = width * self.count
        if len(numbers) < length or any(numbers[length:]):  # the last line may be filled with zeros
            raise ValueError(f"line {first}: this set has {len(numbers) // width:,} points, but says {self.count:,}")
        return np.reshape(numbers[:length], (-1, width)), np.array(lines[width - 1 : length : width])

    def _binary(self, line: int) -> tuple[Array, Indices]:
        form = self.found[1].split()[1:3]
        if form not in ([b"1", b"2"], [b"2", b"2"]):  # the byte order, and IEEE's floats
            raise ValueError(f"line {line}: its binary numbers are not IEEE's; export it as text")
        order = "<" if form[0] == b"1" else ">"
        data, start = self.found.string, self.found.end()
        # Writers differ on the size of an uneven set's times, and misstate the set's own. Its end tells.
        for sizes in [[self.size]] if self.clock else [[4, self.size], [8, self.size]]:
            if _END.match(data, start + self.count * sum(sizes)):
                kind = np.dtype([(str(i), f"{order}f{size}") for i, size in enumerate(sizes)])
                return np.array(np.frombuffer(data, kind, self.count, start).tolist()), np.full(self.count, line)
        raise ValueError(f"line {line}: this set does not end after its {self.count:,} points; export it again")


def data_set_58(sheet: Sheet) -> Recording | None:
    """Each real function of time is a column, counted from 1. Other sets are passed over."""
    is_binary = re.search(rb"-1\s*\n *58b", sheet.data)
    if not is_binary and not re.match(r"\s*-1\s*\n\s*[0-9]+\s*\n", "\n".join(sheet.lines[:5]) + "\n"):
        return None
    data = sheet.data if is_binary else "\n".join(sheet.lines).encode()
    sets = list(_SET.finditer(data))
    if not sets:
        return None
    stated = _UNITS_SET.search(data)
    factors = _numbers(decoded(stated[1]), _line(data, stated.end())) if stated else []
    length, force = (factors + [1.0, 1.0])[:2]
    functions: list[_Function] = []
    for found in sets:
        if function := _function(found, len(functions), length, force):
            functions.append(function)
    if not functions:
        raise ValueError("none of its sets is a real signal against time; export the time record, and not a spectrum")
    columns = [each.column for each in functions]
    return Recording(columns, lambda column, _: functions[column.index].samples(), _line(data, sets[0].start(2)))


def _function(found: re.Match[bytes], index: int, length: float, force: float) -> _Function | None:
    """`length` and `force` are the file's numbers for a metre and a newton, where no unit is named."""
    records = [decoded(record).rstrip() for record in found[2].split(b"\n")]
    try:
        purpose = int(records[5].split()[0])
        kind, count, is_even, start, step = _numbers(records[6], 0)[:5]
        along, time_label, time_unit = _axis(records[7])
        across, label, unit = _axis(records[8])
        is_whole = count >= 1 and count.is_integer() and length > 0 and force > 0
    except (ValueError, IndexError):
        is_whole = False
    if not is_whole:
        line = _line(found.string, found.start(2))
        raise ValueError(f"line {line}: the header of this data set 58 is damaged; export it again")
    is_timed = purpose == _TIME_RESPONSE or (purpose == 0 and (along == _TIME_AXIS or time_label.lower() == "time"))
    if not is_timed or kind not in _REAL_BYTES:
        return None
    per_si = 1.0
    if not unit and across in _UNITS:
        unit, of_length, of_force = _UNITS[across]
        per_si = length**of_length * force**of_force
    title, subtitle, entity = _said(records[0]), _said(records[1]), _said(records[5][31:41])
    name = ", ".join(dict.fromkeys(filter(None, (title, label)))) or f"set {index + 1}"
    column = FileColumn(index, name, unit, tuple(filter(None, (title, subtitle, entity, label))))
    time = measured(FileColumn(0, time_label, time_unit), TIMES)
    clock = Clock(start, step) if is_even else None
    return _Function(found, column, time, per_si, _REAL_BYTES[int(kind)], int(count), clock)


def _axis(record: str) -> tuple[int, str, str]:
    found = _AXIS.match(record)
    if not found:
        raise ValueError(record)
    label, unit = _said(found[2]), _said(found[3])
    unit = unit[1:-1].strip() if unit.startswith("[") and unit.endswith("]") else unit
    in_label = name_and_unit(label)[1]
    return int(found[1]), label, unit or (in_label if is_unit(in_label) else "")


def _said(field: str) -> str:
    return "" if field.strip().upper() == "NONE" else " ".join(plain(field).split())


def _numbers(text: str, line: int) -> list[float]:
    """Fortran's: an exponent may follow a D, and a sign may be all that parts two numbers."""
    spaced = re.sub(r"(?<=[0-9])-", " -", text.upper().replace("D", "E").replace(",", "."))
    try:
        return [float(word) for word in spaced.split()]
    except ValueError:
        raise ValueError(f"line {line}: found {text.strip()[:60]!r}, but expected numbers") from None


def _line(data: bytes, place: int) -> int:
    return data.count(b"\n", 0, place) + 1
