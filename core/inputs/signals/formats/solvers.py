"""What flow solvers and circuit simulators write."""

import re
from dataclasses import replace
from itertools import pairwise

from menisca.core.inputs.signals.formats.plain import plain_table
from menisca.core.inputs.signals.recording import FileColumn, Recording, Samples
from menisca.core.inputs.signals.table import recording_of
from menisca.core.inputs.signals.table_layout import TableLayout, find_line, layout_below, separator_of
from menisca.core.inputs.tables.cells import split, trimmed
from menisca.core.inputs.tables.sheets import Sheet
from menisca.core.inputs.units import PRESSURE

_FOAM_UNITS = {"U": "m/s", "T": "K", "phi": "m^3/s", "rho": "kg/m^3"}
_KINEMATIC = (
    "OpenFOAM's incompressible solvers write p/ρ, in m²/s², and the numbers were taken as Pa. "
    "If yours is one, multiply them by the density."
)


def fluent(sheet: Sheet) -> TableLayout | None:
    """A report file, whose names stand in quotes between brackets."""
    lines = sheet.lines
    header = find_line(lines, r'\s*\((?:"[^"]*"\s*){2,}\)\s*$')
    if header is None:
        return None
    names = re.findall(r'"([^"]*)"', lines[header])
    table = layout_below(lines, header, names, " ")
    return replace(table, units=_field_units(names), is_in_si=True)


def _field_units(names: list[str]) -> dict[int, str]:
    """In "areaAverage(p)" the brackets hold a field or a patch, and not a unit."""
    fields = {index: re.search(r"\w\((.*)\)", name) for index, name in enumerate(names)}
    return {index: _FOAM_UNITS.get(found[1], "") for index, found in fields.items() if found}


def openfoam(sheet: Sheet) -> Recording | None:
    """What probes and function objects write under postProcessing."""
    lines = sheet.lines
    header = find_line(lines, r"#\s*Time(?:\s|$)")
    if header is None:
        return None
    names = lines[header].lstrip("#").split()
    probes = [found[1] for line in lines[:header] if (found := re.match(r"#\s*Probe ([0-9]+) \(", line))]
    has_operation = any(re.fullmatch(r"\w+\((?:p|p_rgh|U|T|phi|\w+\(\w+\))\)", name) for name in names)
    if not probes and not has_operation and find_line(lines[:header], r"#\s*(?:Region type|Faces|Cells)\s*:") is None:
        return None
    names = ["Time", *probes] if probes else names
    table = layout_below(lines, header, names, " ")
    if "(" in lines[table.first]:
        raise ValueError(f"line {table.first + 1}: holds vectors; sample a scalar field, such as p")
    labels = {index: f"Probe {probe}" for index, probe in enumerate(probes, 1)}
    fields = recording_of(replace(table, units=_field_units(names), labels=labels, is_in_si=True))

    def read(column: FileColumn, may_trim: bool) -> Samples:
        samples = fields.read(column, may_trim)
        return samples._replace(warnings=(_KINEMATIC, *samples.warnings)) if column.dimension is PRESSURE else samples

    return replace(fields, read=read)


def comsol(sheet: Sheet) -> TableLayout | None:
    """Its names hold commas and spaces. In a text file they are lined up with the numbers."""
    lines = sheet.lines
    if find_line(lines, r"%\s*(?:Model[:,]|Version\W+COMSOL)") is None:
        return None
    first = find_line(lines, r"\s*[-+.0-9]")
    if not first or not lines[first - 1].startswith("%"):
        return None
    heading = lines[first - 1].replace("%", " ", 1)
    separator = separator_of(lines[first])
    if separator != " ":
        # Without quotes, a comma inside a name has a space after it, or stands between brackets.
        is_bare = separator == "," and '"' not in heading
        names = re.split(r",(?! )(?![^(]*\))", heading.strip()) if is_bare else split(heading, separator)
        is_whole = len(trimmed(names)) == len(trimmed(split(lines[first], separator)))
        return replace(layout_below(lines, first - 1, trimmed(names), separator), is_in_si=True) if is_whole else None
    starts = [cell.start() for cell in re.finditer(r"\S+", lines[first])]
    names = re.split(r"\s{2,}|\t", heading.strip())
    if len(names) != len(starts):  # one space is left after a long name
        names = re.split(r"\s{2,}|\t|(?<=\)) (?=[^\s(@])", heading.strip())
    if len(names) != len(starts):
        if any(heading[start - 1 : start] != " " for start in starts[1:]):
            raise ValueError(f"line {first}: its names cannot be told apart; export the table as CSV")
        names = [heading[start:end].strip() for start, end in pairwise([*starts, len(heading)])]
    return replace(layout_below(lines, first - 1, names, " "), is_in_si=True)


def ltspice(sheet: Sheet) -> TableLayout | None:
    """Its table is a plain one, once the line that names a stepped parameter's value is gone."""
    if find_line(sheet.lines[:3], "Step Information") is None:
        return None
    steps = [index for index, line in enumerate(sheet.lines) if line.startswith("Step Information")]
    if len(steps) > 1:
        raise ValueError(f"line {steps[1] + 1}: holds {len(steps)} runs of a .step; export one of them")
    return plain_table(["" if index in steps else line for index, line in enumerate(sheet.lines)])
