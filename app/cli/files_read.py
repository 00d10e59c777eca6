"""Saying what was taken from the files that a case names."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from menisca.core.output.quantities import quantity

if TYPE_CHECKING:
    from menisca.core.case import Case
    from menisca.core.case.played import Played
    from menisca.core.inputs.signals.recording import Signal
    from menisca.core.values import Array


def files_read(case: Case) -> tuple[list[str], list[str]]:
    """A line for each file, and the warnings that `case_warnings` does not give."""
    lines = []
    warnings: list[str] = []
    sources = (case.print and case.print.levels) or [case.inlet.waveform_file]
    if any(isinstance(source, Path) for source in sources):
        from menisca.core.case.waveform import levels_of

        levels = zip(sources, levels_of(case), strict=True)
        lines += [_waveform(case, source, level) for source, level in levels if isinstance(source, Path)]
    if case.controller.name == "replay":
        line, warnings = _replayed(case)
        lines.append(line)
    if case.geometry.file:
        lines.append(_mesh(case, case.geometry.file))
    return lines, warnings


def _waveform(case: Case, file: Path, pulse: Played) -> str:
    assert pulse.signal
    sentences = [_contents(file, pulse.signal, pulse.unit)]
    if case.inlet.window and file == case.inlet.waveform_file:
        sentences.append(f"Only {_span(*case.inlet.window, 's')} is used.")
    sentences.append(_idle(pulse.idle, pulse.unit))
    if pulse.shift and case.inlet.shift is None:
        sentences.append(f"The pulse begins at {quantity(-pulse.shift, 's')}, and is moved to begin at 0.")
    elif pulse.shift:
        sentences.append(f"It is moved by {quantity(pulse.shift, 's')}.")
    sentences.append(f"The drive spans {_extremes(pulse.pressures, 'Pa')}.")
    return " ".join(sentences)


def _replayed(case: Case) -> tuple[str, list[str]]:
    from menisca.controllers.replay import COLUMNS, Replay
    from menisca.core.inputs.files import locate
    from menisca.core.inputs.signals.levels import idle_level
    from menisca.core.inputs.signals.signal_file import gain_of, load_signal
    from menisca.core.inputs.signals.table_columns import Wanted

    settings = Replay.Settings(**{key.lower(): value for key, value in case.controller.settings.items()})
    file = locate(settings.file, case.folder)
    signal = load_signal(file, Wanted(column=settings.column, prefer=COLUMNS, key="controller.column"))
    gain = gain_of(file, signal, settings.gain(case))
    unit = "Pa" if gain is None else "V"
    idle = settings.idle
    if idle is None:
        idle = 0.0 if gain is None else idle_level(signal.values) or 0.0
    control = _extremes((signal.values - idle) * (gain or 1.0), "Pa")
    line = f"{_contents(file, signal, unit)} {_idle(idle, unit)} The control spans {control}."
    return line, [f"{file.name}: {warning}" for warning in signal.warnings]


def _mesh(case: Case, file: Path) -> str:
    from menisca.core.inputs.meshes.gmsh_file import read_mesh

    mesh = read_mesh(file, case.geometry.unit_length, case.geometry.dimensions)
    radius = quantity(float(abs(mesh.points[:, :-1]).max()), "m")
    height = quantity(float(mesh.points[:, -1].max()), "m")
    size = f"Read {file.name}: {len(mesh.cells):,} cells, {radius} in radius and {height} high."
    return " ".join([size, *mesh.notes])


def _contents(file: Path, signal: Signal, unit: str) -> str:
    column = signal.column
    sheet = f', sheet "{signal.sheet}"' if signal.sheet else ""
    written_in = f"in {column.unit}" if column.unit else f"with no unit, so in {unit}"
    return (
        f'Read {file.name}{sheet}: "{column.name}" {written_in}, {len(signal.times):,} points '
        f"from {_span(signal.times[0], signal.times[-1], 's')}, spanning {_extremes(signal.values, unit)}."
    )


def _idle(idle: float, unit: str) -> str:
    return f"The idle level of {quantity(idle, unit)} is taken off." if idle else "No idle level is taken off."


def _extremes(values: Array, unit: str) -> str:
    return _span(values.min(), values.max(), unit)


def _span(start: float, end: float, unit: str) -> str:
    # Adding zero turns -0 into 0.
    return f"{quantity(start + 0.0, unit)} to {quantity(end + 0.0, unit)}"
