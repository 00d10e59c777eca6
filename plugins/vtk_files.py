"""VTK's XML formats: a .vtu file for one instant, and the .pvd file that puts them in a series."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable
from pathlib import Path

import meshio
import numpy as np

from menisca.core.geometry.grid import lagrange, nearest_nodes
from menisca.core.output.files import writing
from menisca.core.values import Array, Fields, Indices

# meshio's names for degrees 1 and 2, and VTK's nodes in order. Each digit counts half edges along an axis.
_CELLS = {
    "triangle": ("triangle", "triangle6", "00 20 02  10 11 01"),
    "quadrilateral": ("quad", "quad9", "00 20 22 02  10 21 12 01  11"),
    "tetrahedron": ("tetra", "tetra10", "000 200 020 002  100 110 010 001 101 011"),
    "hexahedron": (
        "hexahedron",
        "hexahedron27",
        "000 200 220 020 002 202 222 022  100 210 120 010 102 212 122 012 001 201 221 021  "
        "011 211 101 121 110 112  111",
    ),
}
_TIME = '<DataArray Name="TimeValue" type="Float64" NumberOfTuples="1" format="ascii">{!r}</DataArray>'


def vtu(fields: Fields, time: float) -> bytes:
    arrays = {"velocity_m_per_s": _in_space(fields.velocity), "pressure_Pa": fields.pressure, **fields.carried}
    cells = [(_CELLS[fields.cell_type][fields.degree - 1], _vtk_cells(fields).astype(np.int32))]
    with writing(Path(tempfile.gettempdir())), tempfile.NamedTemporaryFile(suffix=".vtu") as file:
        meshio.write_points_cells(file.name, _in_space(fields.points), cells, arrays)
        text = file.read().decode()
    # meshio leaves out a file's time, and which arrays ParaView should show first.
    text = text.replace("<Piece", f"<FieldData>{_TIME.format(time)}</FieldData>\n<Piece", 1)
    return text.replace("<PointData", '<PointData Scalars="pressure_Pa" Vectors="velocity_m_per_s"', 1).encode()


def pvd(series: Iterable[tuple[float, str]]) -> bytes:
    """From pairs of a time and a file's relative path."""
    entries = "".join(f'<DataSet timestep="{time!r}" file="{file}"/>\n' for time, file in series)
    return f"""<?xml version="1.0"?>
<VTKFile type="Collection" version="1.0">
<Collection>
{entries}</Collection>
</VTKFile>
""".encode()


def _vtk_cells(fields: Fields) -> Indices:
    """Basix allows a cell to be mirrored, but VTK would give that one a negative volume."""
    element = lagrange(fields.cell_type, fields.degree)
    places = np.array([list(node) for node in _CELLS[fields.cell_type][2].split()], int)[: element.dim] / 2
    mirrored = places[:, [1, 0, 2][: places.shape[1]]]
    as_it_is = nearest_nodes(places, element.points)
    turned = nearest_nodes(mirrored, element.points)
    slopes = element.tabulate(1, element.points.mean(axis=0, keepdims=True))[1:, 0, :, 0]
    upright = np.linalg.det(slopes @ fields.points[fields.cells]) > 0
    return np.where(upright[:, None], fields.cells[:, as_it_is], fields.cells[:, turned])


def _in_space(vectors: Array) -> Array:
    """A section lies in the plane y = 0, so that z is the axis in 2D as in 3D."""
    return vectors if vectors.shape[1] == 3 else np.insert(vectors, 1, 0.0, axis=1)
