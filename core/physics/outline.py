"""The wall of any geometry as rows of (r, z), in metres."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from menisca.core.case import Case
from menisca.core.errors import CaseError
from menisca.core.physics.polyline import corners
from menisca.core.values import Array, Indices

if TYPE_CHECKING:
    from menisca.core.inputs.meshes.gmsh_file import MeshFile

_LEVELS = 40  # bands of height over which a 3D wall's radius is averaged
_SIMILAR = 0.03  # the share by which a 3D wall may differ from scaled copies of its contact line
_FACETING = 5e-3  # a 3D wall's radius scatters by this share, since its faces are flat
_STRAIGHT = 1e-7  # a 2D wall's node this near a straight line, as a share of the radius, is no corner
_ROUNDING = 1e-9  # the share by which coordinates that were drawn equal may differ
_HEIGHT_SLACK = 1e-3  # the share by which geometry.height, typed to a few digits, may miss the mesh's
_RIM_SLACK = 1e-6  # the share by which geometry.rim may lie below the contact line


class Outline(NamedTuple):
    """The wall as a polyline r(z), from the inlet up."""

    radii: Array
    heights: Array
    start: float
    """The height at which the contact line starts."""
    floor: float = 0.0
    """Below this the wall is no graph r(z), and the mesh stays still."""


def mesh_file(case: Case) -> MeshFile:
    from menisca.core.inputs.meshes.gmsh_file import read_mesh

    geometry = case.geometry
    assert geometry.file is not None
    return read_mesh(case.folder / geometry.file, geometry.unit_length, geometry.dimensions)


def outline_of(case: Case) -> Outline:
    geometry = case.geometry
    if geometry.kind != "mesh":
        radii, heights = np.array(geometry.outline(), dtype=float).T
        assert geometry.height is not None
        return Outline(radii, heights, geometry.height)

    mesh = mesh_file(case)
    contact = np.intersect1d(mesh.boundaries["wall"], mesh.boundaries["surface"])
    if not len(contact):
        raise CaseError("geometry.file: the groups 'wall' and 'surface' do not meet. Join them at the rim.")
    moving = case.wall.contact_line == "moving"
    found = _follow_wall(mesh, int(contact[0]), moving) if geometry.dimensions == 2 else _fit_wall(mesh, moving)
    for key, given, wrong in [
        ("height", geometry.height, geometry.height and abs(geometry.height / found.start - 1) > _HEIGHT_SLACK),
        ("rim", geometry.rim, geometry.rim and geometry.rim < found.start * (1 - _RIM_SLACK)),
    ]:
        if wrong:
            raise CaseError(
                f"geometry.{key} = {given}: the mesh's surface meets the wall at {found.start:.6g} m. "
                f"Check geometry.unit, or leave geometry.{key} out."
            )
    return found


def _wall_nodes(edges: Indices, contact: int) -> list[int]:
    """The nodes of a 2D wall in their order, from the contact line on."""
    chain = [contact]
    while len(chain) <= len(edges):
        touching = edges[(edges == chain[-1]).any(axis=1)]
        ahead = [node for node in touching.ravel() if node not in chain[-2:]]
        if not ahead:
            break
        chain.append(int(ahead[0]))
    return chain


def _follow_wall(mesh: MeshFile, contact: int, moving: bool) -> Outline:
    """Walk down the wall of a 2D mesh from the contact line."""
    radii, heights = mesh.points[_wall_nodes(mesh.boundaries["wall"], contact)].T
    lowest_yet = np.minimum.accumulate(heights)[:-1]
    descends = np.concatenate([[True], heights[1:] < lowest_yet - _ROUNDING * heights[0]])
    step = descends.argmin() - 1  # the node where the wall first stops descending, or else its last
    floor = heights[step]
    if floor >= heights[0]:
        raise CaseError("geometry.file: the wall must run downwards from where the surface meets it.")
    if not moving and radii[heights <= floor].min() >= radii[step] * (1 - _ROUNDING):
        floor = 0.0  # the bore only widens below the step, so a pinned surface can dip past it
    radii = radii[descends][::-1]
    heights = heights[descends][::-1]
    kept = corners(heights, radii, _STRAIGHT * radii[-1])
    return Outline(radii[kept], heights[kept], float(heights[-1]), float(floor))


def _fit_wall(mesh: MeshFile, moving: bool) -> Outline:
    """Describe the wall of a 3D mesh as its contact line, scaled at each height."""
    contact = mesh.points[np.intersect1d(mesh.boundaries["wall"], mesh.boundaries["surface"])]
    wall = mesh.points[np.unique(mesh.boundaries["wall"])]
    rim = np.hypot(contact[:, 0], contact[:, 1])
    radii = np.hypot(wall[:, 0], wall[:, 1]) * np.sqrt(np.mean(rim**2)) / rim_distance(contact, wall)

    level = np.round(wall[:, 2] / wall[:, 2].max() * _LEVELS).astype(int)
    count = np.bincount(level)
    filled = count > 0
    z = np.bincount(level, wall[:, 2])[filled] / count[filled]
    r = np.bincount(level, radii)[filled] / count[filled]
    kept = corners(z, r, _FACETING * r[-1])
    if moving and np.abs(radii / np.interp(wall[:, 2], z[kept], r[kept]) - 1).max() > _SIMILAR:
        raise CaseError(
            "geometry.file: a moving contact line in 3D needs a wall whose sections are scaled copies of "
            'each other about the z axis. Centre the mesh on that axis, or set wall.contact_line = "pinned".'
        )
    r = r[kept] if np.ptp(r) > _FACETING * r[-1] else np.full(len(kept), r.mean())
    return Outline(r, z[kept], float(contact[:, 2].mean()))


def rim_distance(contact: Array, points: Array) -> Array:
    """The contact line's distance from the axis, in the direction of each of the 3D points."""
    around = np.arctan2(contact[:, 1], contact[:, 0])
    towards = np.arctan2(points[:, 1], points[:, 0])
    return np.asarray(np.interp(towards, around, np.hypot(contact[:, 0], contact[:, 1]), period=2 * np.pi))
