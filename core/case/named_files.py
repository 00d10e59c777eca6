"""The files that a case names: where they are, and whether they can be used."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from menisca.core.case.geometry import Geometry
from menisca.core.case.mistakes import Mistake, MistakesError
from menisca.core.case.printing import Driven, names_picture
from menisca.core.case.table import Mistakes, broken
from menisca.core.errors import CaseError
from menisca.core.inputs.files import locate

_PATH_KEYS = (("inlet", "waveform_file"), ("geometry", "file"))


class _NamesFiles(Driven, Protocol):
    """The tables that name files, in a case or in the draft of one that has mistakes."""

    @property
    def geometry(self) -> Geometry: ...


def anchor_paths(tables: dict[str, Any], folder: Path) -> None:
    """Make the files' paths absolute, in place. Relative ones start at `folder`."""
    places: list[tuple[Any, Any]] = [(tables.get(name), key) for name, key in _PATH_KEYS]
    if isinstance(printing := tables.get("print"), dict):
        places += [(printing, "pattern")] if names_picture(printing.get("pattern")) else []
        if isinstance(printing.get("levels"), list | tuple):
            printing["levels"] = list(printing["levels"])
            places += [(printing["levels"], place) for place in range(len(printing["levels"]))]
    for holder, key in places:
        written = holder.get(key) if isinstance(holder, dict) else holder[key] if isinstance(key, int) else None
        if isinstance(written, str | os.PathLike) and str(written).strip():
            with suppress(CaseError):  # validation reports it
                holder[key] = locate(written, folder)


def file_mistakes(case: _NamesFiles) -> list[Mistake]:
    """Read each file, and say what is wrong with it."""
    return (broken(_waveform_mistakes, case) or broken(_level_mistakes, case)) + broken(_mesh_mistakes, case)


def _level_mistakes(case: _NamesFiles) -> Mistakes:
    if case.print is None:
        return
    from menisca.core.case.levels import read_levels  # it loads NumPy

    try:
        read_levels(case)
    except MistakesError as error:
        yield from error.mistakes


def _waveform_mistakes(case: _NamesFiles) -> Mistakes:
    inlet = case.inlet
    if inlet.waveform_file is None:
        return
    from menisca.core.case.played import read_pulse  # it loads NumPy

    try:
        read_pulse(inlet)
    except MistakesError as error:
        for mistake in error.mistakes:
            yield mistake.under("inlet")


def _mesh_mistakes(case: _NamesFiles) -> Mistakes:
    geometry = case.geometry
    if geometry.kind != "mesh" or geometry.file is None:
        return
    from menisca.core.inputs.meshes.gmsh_file import read_mesh

    try:
        read_mesh(geometry.file, geometry.unit_length, geometry.dimensions)
    except CaseError as error:
        yield Mistake("geometry.file", str(error))
