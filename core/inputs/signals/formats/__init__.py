"""The formats of a signal's file. To add one, write its reader and put it in `READERS`.

A reader returns None for another program's file, and raises a ValueError, with the line if there is one, for a file
of its own that it cannot read. It gives a `TableLayout` if the file is a table of its numbers, and else a `Recording`.
"""

from collections.abc import Callable
from dataclasses import replace

from menisca.core.inputs.signals.formats import generators, labview, oscilloscopes, segments, solvers, universal
from menisca.core.inputs.signals.formats.plain import plain_table
from menisca.core.inputs.signals.recording import Recording
from menisca.core.inputs.signals.table import recording_of
from menisca.core.inputs.signals.table_layout import TableLayout
from menisca.core.inputs.tables.sheets import Sheet

READERS: list[Callable[[Sheet], TableLayout | Recording | None]] = [
    universal.data_set_58,  # first, since the others need text
    labview.measurement_file,
    generators.keysight_arb,
    generators.rigol_csv,
    generators.siglent_csv,
    segments.segment_table,
    oscilloscopes.rigol_increment,
    oscilloscopes.rigol_start_in_header,
    oscilloscopes.tektronix_side_by_side,
    oscilloscopes.tektronix_blocks,
    oscilloscopes.gw_instek_counts,
    solvers.fluent,
    solvers.openfoam,
    solvers.comsol,
    solvers.ltspice,
]


def recording_in(sheet: Sheet) -> Recording:
    """By the first reader that knows the file, and else as a plain table."""
    for reader in READERS:
        if found := reader(sheet):
            return found if isinstance(found, Recording) else recording_of(found)
    table = plain_table(sheet.lines)
    recording = recording_of(table)
    is_clocked = table.clock is not None and all(each.role != "time" for each in recording.columns)
    return replace(recording, is_export=table.is_in_si or is_clocked)
