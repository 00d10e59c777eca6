"""A table by its look, with what is said above it: units, the channels' labels, and the time between samples."""

import re
from dataclasses import replace

from menisca.core.inputs.signals.recording import Clock
from menisca.core.inputs.signals.table_layout import SIDE_NOTE_LINES, SIDE_NOTES, TableLayout, find_layout
from menisca.core.inputs.tables.cells import LONGEST_LINE, numbers_in, split
from menisca.core.inputs.tables.headings import is_unit, plain
from menisca.core.inputs.units import FREQUENCY, TIME, Dimension, to_si

_INTERVAL = r"sampl(?:e|ing) ?(?:interval|period)|time ?interval|x ?inc(?:rement)?|dt|delta ?t"
_RATE = r"sampl(?:e|ing) ?(?:rate|frequency)"
_START = r"x ?org|x ?origin|t0"


def plain_table(lines: list[str]) -> TableLayout:
    """One column of numbers will do if the preamble gives its clock. A ValueError names the line and the cause."""
    try:
        return _with_preamble(find_layout(lines))
    except ValueError as error:
        try:
            lone = _with_preamble(find_layout(lines, fewest=1))
        except ValueError:
            raise error from None
        if lone.clock is None:
            raise
        return lone


def setting(above: list[str], label: str, dimension: Dimension) -> float | None:
    """The value in a line such as "Sample Interval,1e-6", "Sample rate (MHz): 5" or "# dt = 2 ns"."""
    found = re.search(
        rf"""(?im)^\W*?(?:{label}) *(?:[(\[](?P<before>[^)\]\n]*)[)\]])?(?P<between>["' \t:=,;]+)(?:ch\w+: *)?"""
        r"""(?P<number>[-+]?[0-9.]+(?:,[0-9]+(?=e| |\W*$))?(?:e[-+]?[0-9]+)?)[ \t,;]*(?P<after>[^\W\d][\w/]*)?""",
        plain("\n".join(above)),
    )
    if not found:
        return None
    unit = re.sub(r"(?i)sa?/s$", "Hz", found["before"] or found["after"] or "").removesuffix("pp")
    unit = unit.lower() if dimension is TIME else unit  # "uS" is no conductance here
    number = found["number"]
    try:
        if "," in number and not found["between"].endswith(","):  # so the comma separates nothing
            number = repr(numbers_in([(0, number)], ";")[0])
        return to_si(f"{number} {unit}", dimension)
    except ValueError:
        return None


def _with_preamble(table: TableLayout) -> TableLayout:
    end = table.first + (SIDE_NOTE_LINES if table.numeric[0] >= SIDE_NOTES or not table.first else 0)
    above = [line[:LONGEST_LINE] for line in table.lines[:end]]
    text = plain("\n".join(above))
    is_keysight = bool(table.header) and table.header[0].lower() == "x-axis"
    interval = setting(above, _INTERVAL, TIME)
    if not interval and (rate := setting(above, _RATE, FREQUENCY)):
        interval = 1 / rate
    return replace(
        table,
        units=_channel_units(above, table) | table.units,
        labels=_row("labels?", above, table),
        time_unit=_stated_unit(text, "horizontal|x|times?"),
        signal_unit=_stated_unit(text, "vertical|y|pressures?|voltages?|amplitude") or ("V" if is_keysight else ""),
        is_in_si=bool(re.search(r"(?i)in SI units|\bflow[- ]time\b", text)),  # as Fluent writes
        clock=Clock(setting(above, _START, TIME) or 0.0, interval) if interval else None,
    )


def _stated_unit(text: str, axis: str) -> str:
    """The unit in a line such as "Vertical Units,V" or "# time in us"."""
    pattern = rf"""(?i)(?<![a-z])(?:{axis})(?:[ _-]?units?["' \t:=,;]+([^\s"',;]+)| in ([^\s"',;.]+))"""
    for certain, likely in re.findall(pattern, text):
        certain = certain.strip("()[]").rpartition(":")[2]
        if certain or is_unit(likely):
            return str(certain or likely)
    return ""


def _row(label: str, above: list[str], table: TableLayout) -> dict[int, str]:
    """The cells of a row such as "Vertical Units,V,A", by the column that each stands over."""
    if table.separator == " " or table.numeric[0] >= SIDE_NOTES:
        return {}
    is_label = re.compile(rf"(?i)(?:{label}):?").fullmatch
    for line in above:
        cells = split(line, table.separator)
        if any(map(is_label, cells)):
            return {index: cell for index, cell in enumerate(cells) if cell and not is_label(cell)}
    return {}


def _channel_units(above: list[str], table: TableLayout) -> dict[int, str]:
    """Only where the channels differ, as with a current probe. One unit for all is the `signal_unit`."""
    cells = _row("vertical units?|y ?units?", above, table)
    by_channel = dict(re.findall(r"(\w+):(\w+)", " ".join(cells.values())))  # Siglent's "CH1:V CH2:A"
    if by_channel:
        channels = [name.partition(" ")[0] for name in table.header]
        cells = {index: by_channel[name] for index, name in enumerate(channels) if name in by_channel}
    return cells if len(set(cells.values())) > 1 else {}
