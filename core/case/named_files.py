"""The waveform and the mesh that a case names: where they are, and whether they can be used."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from menisca.core.case.geometry import Geometry
from menisca.core.case.inlet import Inlet
from menisca.core.case.mistakes import Mistake, MistakesError
from menisca.core.case.table import Mistakes, broken
from menisca.core.errors import CaseError
from menisca.core.inputs.files import locate

_PATH_KEYS = (("inlet", "waveform_file"), ("geometry", "file"))


class _NamesFiles(Protocol):
    """The tables that name files, in a case or in the draft of one that has mistakes."""

    @property
    def inlet(self) -> Inlet: ...

    @property
    def geometry(self) -> Geometry: ...


def anchor_paths(tables: dict[str, Any], folder: Path) -> None:
    """Make the files' paths absolute, in place. Relative ones start at `folder`."""
    for name, key in _PATH_KEYS:
        table = tables.get(name)
        written = table.get(key) if isinstance(table, dict) else None
        if isinstance(written, str | os.PathLike) and str(written).strip():
            with suppress(CaseError):  # validation reports it
                tables[name][key] = locate(written, folder)


def file_mistakes(case: _NamesFiles) -> list[Mistake]:
    """Read each file, and say what is wrong with it."""
    return broken(_waveform_mistakes, case) + broken(_mesh_mistakes, case)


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
