"""Oscilloscopes' exports whose look does not give away their times, or which settings are whose."""

import re
from dataclasses import replace
from itertools import pairwise

from menisca.core.inputs.signals.column_names import names_time
from menisca.core.inputs.signals.formats.plain import plain_table
from menisca.core.inputs.signals.recording import Clock
from menisca.core.inputs.signals.table_layout import (
    SIDE_NOTE_LINES,
    SIDE_NOTES,
    TableLayout,
    find_line,
    layout_below,
    separator_of,
)
from menisca.core.inputs.tables.cells import is_number, number_under, split, trimmed
from menisca.core.inputs.tables.sheets import Sheet


def rigol_increment(sheet: Sheet) -> TableLayout | None:
    """Its header is "X,CH1,Start,Increment", over a row of units and those two values."""
    lines = sheet.lines
    header = find_line(lines, r".*\bStart\W+Increment\b")
    values = None if header is None else find_line(lines, r".*\w", header + 1)
    if header is None or values is None:
        return None
    separator = separator_of(lines[header])
    names = split(lines[header], separator)
    lowered = [name.lower() for name in names]
    if "start" not in lowered:
        return None
    width = lowered.index("start")
    cells = split(lines[values], separator) + [""] * len(names)
    clock = Clock(number_under("Start", cells[width], values), number_under("Increment", cells[width + 1], values))
    counted = ["Sequence" if name.lower() == "x" else name for name in names[:width]]
    units = {index: unit for index, unit in enumerate(cells[:width]) if unit and counted[index] != "Sequence"}
    table = replace(layout_below(lines, values, counted, separator), units=units, clock=clock, counts_from_zero=True)
    has_notes = any(names[width + 2 :])
    return replace(table, width=len(names)) if has_notes else table


def rigol_start_in_header(sheet: Sheet) -> TableLayout | None:
    """Its header is "CH1V,t0 = -1e-6,tInc = 1e-9"."""
    lines = sheet.lines
    pattern = r"(.*?)\bt0 *= *([-+0-9.e]+)s?[^=]*\btInc *= *([-+0-9.e]+)"
    header = find_line(lines, pattern)
    found = None if header is None else re.match(pattern, lines[header], re.IGNORECASE)
    if header is None or not found:
        return None
    separator = separator_of(lines[header])
    clock = Clock(number_under("t0", found[2], header), number_under("tInc", found[3], header))
    return replace(layout_below(lines, header, trimmed(split(found[1], separator)), separator), clock=clock)


def tektronix_blocks(sheet: Sheet) -> TableLayout | None:
    """Above the table each channel has a block of settings, as in "Vertical Units,V,,Vertical Units,A".

    The blocks are three cells wide, so they stand over their channels only if each of those has its own times.
    """
    line = find_line(sheet.lines, r"\W*(Vertical Units|Label)\W.*\b\1\b")
    if line is None:
        return None
    table = plain_table(sheet.lines)
    times = [index for index in table.numeric if names_time("".join(table.header[index : index + 1]))]
    if len(times) != 1:
        return table
    blocks: dict[int, dict[str, str]] = {}  # by the column in which each begins
    for text in sheet.lines[: table.first]:
        for start, (key, value) in enumerate(pairwise([*split(text, table.separator), ""])):
            if key.lower() in ("channel", "label", "vertical units"):
                blocks.setdefault(start, {})[key.lower()] = value
    channels = [index for index in table.numeric if index not in times]
    by_name = {block.get("channel"): block for block in blocks.values()}
    found = [by_name.get(name) for index, name in enumerate(table.header) if index in channels]
    own = list(filter(None, found)) if all(found) else [blocks[start] for start in sorted(blocks)]
    if len(own) != len(channels):
        raise ValueError(f"line {line + 1}: its settings do not match its {len(channels)} channels; export it again")
    units = {index: block.get("vertical units", "") for index, block in zip(channels, own, strict=True)}
    labels = {index: block.get("label", "") for index, block in zip(channels, own, strict=True)}
    return replace(table, units=units, labels=labels, signal_unit="")


def tektronix_side_by_side(sheet: Sheet) -> TableLayout | None:
    """Older models give each channel three columns of settings, then its times and its values, and no header."""
    lines = sheet.lines
    first = find_line(lines, r"\W*Record Length\W.*\bRecord Length\b")
    if first is None:
        return None
    separator = separator_of(lines[first])
    rows = [split(line, separator) for line in lines[first : first + SIDE_NOTE_LINES]]
    starts = [index for index, cell in enumerate(rows[0]) if cell.lower() == "record length"]
    if not any(map(is_number, rows[0][starts[0] + SIDE_NOTES :][:1] if starts else ())):
        return None
    names = [""] * max(len(rows[0]), starts[-1] + SIDE_NOTES + 2)
    units: dict[int, str] = {}
    for start in starts:
        said = {row[start].lower(): row[start + 1] for row in rows if len(row) > start + 1}
        time = start + SIDE_NOTES
        names[time : time + 2] = "Time", said.get("source", f"column {time + 2}")
        units |= {time: said.get("horizontal units", ""), time + 1: said.get("vertical units", "V")}
    return TableLayout(lines, separator, first, tuple(units), len(names), names, first + 1, units)


def gw_instek_counts(sheet: Sheet) -> None:
    """Its fast CSV says "Vertical Units,V", but holds the digitiser's whole numbers."""
    header = find_line(sheet.lines, "Waveform Data")
    if header is not None and find_line(sheet.lines, r".*[0-9][.e]", header + 1) is None:
        raise ValueError(f"line {header + 1}: holds digitiser counts, not volts; save it as a detailed CSV")
