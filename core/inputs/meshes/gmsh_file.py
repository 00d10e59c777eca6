"""A nozzle from a gmsh mesh, checked against what the engine needs."""

import functools
import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from menisca.core.inputs import limits
from menisca.core.inputs.files import Stamp, blaming, locate, stamp
from menisca.core.inputs.meshes.conventions import FLAT, groups_meaning, upright
from menisca.core.inputs.meshes.gmsh_cells import CELLS, FACET_CORNERS, FACETS, INCOMPLETE, OTHER_NAMES, CellKind
from menisca.core.inputs.meshes.gmsh_content import Block, read_content
from menisca.core.values import Array, Indices


@dataclass(frozen=True)
class MeshFile:
    """A checked mesh from a user's file, with its named boundaries."""

    points: Array
    """In m. The columns are r and z in 2D, and x, y and z in 3D."""
    cells: Indices
    """Node numbers in Basix's order."""
    cell_type: str
    degree: int
    boundaries: dict[str, Indices]
    """For inlet, wall, surface and in 2D axis, the corner nodes of each facet."""
    notes: tuple[str, ...] = ()
    """What was renamed or turned, as sentences."""


def read_mesh(path: str | os.PathLike[str], unit_length: float, dimensions: int) -> MeshFile:
    """Format 2.2 or 4.1, as text or binary. A CaseError says what is expected."""
    file = locate(path)
    mesh = _read(file, stamp(file, limits.MESH_BYTES), dimensions)
    boundaries = {name: facets.copy() for name, facets in mesh.boundaries.items()}
    return replace(mesh, points=mesh.points * unit_length, cells=mesh.cells.copy(), boundaries=boundaries)


@functools.lru_cache(maxsize=2)
def _read(file: Path, _version: Stamp, dimensions: int) -> MeshFile:
    with blaming(file):
        points, blocks, version = read_content(file)
        kind, cells = _cells(blocks, dimensions)
        groups, renamed = _groups(blocks, dimensions, version)
        used = np.unique(cells)
        numbers = np.full(len(points), -1)
        numbers[used] = np.arange(len(used))
        boundaries = {name: numbers[facets] for name, facets in groups.items()}
        points, turned = upright(_section(points[used], dimensions), boundaries["inlet"])
        mesh = MeshFile(points, numbers[cells], kind.name, kind.degree, boundaries, (*renamed, *turned))
        _check_boundary(mesh)
        _check_position(mesh)
        _check_cells(mesh)
    return mesh


def _once_each(rows: Indices) -> Indices:
    """Format 2.2 repeats an element for every group that it is in."""
    _, first = np.unique(np.sort(rows, axis=1), axis=0, return_index=True)
    return rows[np.sort(first)]


def _cells(blocks: list[Block], dimensions: int) -> tuple[CellKind, Indices]:
    found = [block for block in blocks if block.group is None and block.dimension == dimensions]
    if dimensions == 2 and any(block.dimension == 3 for block in blocks):
        raise ValueError("is a 3D mesh; set geometry.dimensions = 3, or draw the half section in 2D")
    if not found:
        drawn_in_2d = dimensions == 3 and any(block.group == "axis" for block in blocks)
        raise ValueError(
            "is a 2D mesh; set geometry.dimensions = 2, or mesh the volume"
            if drawn_in_2d
            else f"has no {dimensions}D cells. gmsh saves only physical groups, so put the liquid "
            f"in a Physical {'Surface' if dimensions == 2 else 'Volume'}, and check geometry.dimensions"
        )
    for block in found:
        if block.kind in INCOMPLETE:
            raise ValueError(f"has {INCOMPLETE[block.kind]}; set Mesh.SecondOrderIncomplete = 0")
    names = [CELLS[b.kind].name if b.kind in CELLS else OTHER_NAMES.get(b.kind, "high-order") for b in found]
    if len(found) > 1 or found[0].kind not in CELLS:
        expected = "triangles or only quadrilaterals" if dimensions == 2 else "tetrahedra or only hexahedra"
        raise ValueError(f"has {' and '.join(names)} cells; expected only {expected}, all of order 1 or of order 2")
    if len(found[0].nodes) > limits.CELLS:
        raise ValueError(f"has {len(found[0].nodes):,} cells, over the limit of {limits.CELLS:,}")
    kind = CELLS[found[0].kind]
    return kind, _once_each(found[0].nodes)[:, kind.order]


def _groups(blocks: list[Block], dimensions: int, version: str) -> tuple[dict[str, Indices], list[str]]:
    """The facets of each boundary, and a sentence on each group that has another name."""
    wanted = ("inlet", "wall", "surface", "axis")[: 6 - dimensions]
    facets = [block for block in blocks if block.group and block.dimension == dimensions - 1]
    present = sorted({str(block.group) for block in facets})
    meant = {name: groups_meaning(name, present) for name in wanted}
    missing = [name for name in wanted if not meant[name]]
    if missing:
        entities = "Curves" if dimensions == 2 else "Surfaces"
        spare = [group for group in present if not any(group in found for found in meant.values())]
        hint = ""
        if spare:
            hint = f"; rename {' or '.join(spare[:20])} to {' or '.join(missing)}"
        elif not present and version == "2.2":
            hint = " (format 2.2 loses its groups under Mesh.SaveAll)"
        raise ValueError(
            f"lacks the group {' and '.join(missing)}; expected Physical {entities} named "
            f"{', '.join(wanted)}, and found {', '.join(present[:20]) or 'none'}{hint}"
        )
    groups = {}
    for name in wanted:
        own = [block for block in facets if block.group in meant[name]]
        if len({block.kind for block in own}) > 1 or own[0].kind not in FACET_CORNERS:
            raise ValueError(f"the elements of its group {name} are not faces of its cells; mesh it again")
        groups[name] = _once_each(np.vstack([block.nodes[:, FACET_CORNERS[block.kind]] for block in own]))
    renamed = [name for name in wanted if meant[name] != [name]]
    return groups, [f"The {name} is the group {' and '.join(meant[name])}." for name in renamed]


def _section(points: Array, dimensions: int) -> Array:
    if not (abs(points) <= limits.LARGEST).all():
        raise ValueError("has coordinates that are not finite; export it again")
    if dimensions == 3:
        return points
    for flat, up in ((2, 1), (1, 2)):
        if np.ptp(points[:, flat]) <= FLAT * np.ptp(points):
            return np.ascontiguousarray(points[:, [0, up]])
    raise ValueError("a 2D mesh must lie in the x-y or the x-z plane")


def _near(mesh: MeshFile, nodes: Indices) -> str:
    return f"near ({', '.join(f'{value:.4g}' for value in mesh.points[nodes].mean(axis=0))})"


def _check_boundary(mesh: MeshFile) -> None:
    """Every outer facet is in exactly one group, and nothing else is."""
    corners = np.array(FACETS[mesh.cell_type])
    every = np.sort(mesh.cells[:, corners].reshape(-1, corners.shape[1]), axis=1)
    every = every[np.lexsort(every.T)]
    shared = (every[1:] == every[:-1]).all(axis=1)
    outer = set(map(tuple, every[~(np.r_[shared, False] | np.r_[False, shared])].tolist()))
    owners: dict[tuple[int, ...], str] = {}
    for name, facets in mesh.boundaries.items():
        for facet in map(tuple, np.sort(facets, axis=1).tolist()):
            if facet not in outer:
                raise ValueError(f"its group {name} has facets that are not on the liquid's boundary; remove them")
            if owners.setdefault(facet, name) != name:
                where = _near(mesh, np.array(facet))
                raise ValueError(f"a facet {where} is in both {owners[facet]} and {name}; keep it in one")
    loose = outer - owners.keys()
    if loose:
        raise ValueError(
            f"{len(loose)} facets of its boundary, one {_near(mesh, np.array(min(loose)))}, are in no group; "
            f"put each in one of {', '.join(mesh.boundaries)}, and join any parts that only touch"
        )


def _check_position(mesh: MeshFile) -> None:
    """Also puts the nodes that are within rounding of the inlet's plane or the axis exactly on it."""
    for group, column, name in (("inlet", -1, "z"), ("axis", 0, "r")):
        if group not in mesh.boundaries:
            continue
        values = mesh.points[:, column]
        values[abs(values) <= FLAT * np.ptp(values)] = 0
        own = values[mesh.boundaries[group]]
        if own.any():
            swapped = group == "inlet" and not values[mesh.boundaries["surface"]].any()
            hint = ", or swap the names inlet and surface if they are the wrong way round" if swapped else ""
            raise ValueError(
                f"its {group} must lie flat at {name} = 0, but spans {own.min():g} to {own.max():g}; "
                f"move the nozzle so that the centre of its inlet is at the origin{hint}"
            )
        if values.min() < 0:
            raise ValueError(f"it reaches {name} = {values.min():g}; the liquid must lie at {name} >= 0")


def _check_cells(mesh: MeshFile) -> None:
    edges = (1, 2, 4) if mesh.cell_type == "hexahedron" else tuple(range(1, mesh.points.shape[1] + 1))
    sides = mesh.points[mesh.cells[:, edges]] - mesh.points[mesh.cells[:, :1]]
    flat = abs(np.linalg.det(sides)) <= 1e-12 * np.linalg.norm(sides, axis=2).prod(axis=1)
    if flat.any():
        raise ValueError(f"a cell {_near(mesh, mesh.cells[flat.argmax()])} is collapsed; mesh it again")
