"""Making a mesh under a curve."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from menisca.core.geometry.triangles import curve as curves
from menisca.core.geometry.triangles.bore import Bore
from menisca.core.geometry.triangles.delaunay import MeshingError, SizeField
from menisca.core.geometry.triangles.mesh import SIDES, TriangleMesh
from menisca.core.geometry.triangles.queries import clearances
from menisca.core.geometry.triangles.sizing import Sizing, divide
from menisca.core.values import Array

_RETRIES = (1.0, 1.12, 1.3, 1.6, 2.0, 3.0)  # a hollow edge can fold a flat triangle; a finer mesh mends that
_SOUND = 0.08
_USABLE = 0.005
_OPEN = 0.375  # an edge whose middle is this share of the way off the wall leaves it at half its chord's angle
_DEEPEST_BOW = 0.1  # of an edge's length, with which it turns by 0.8 radians
_FEWEST_EDGES = 4
_SAMPLES = (1 - np.cos(np.linspace(0, np.pi, 60))) / 2  # along a straight side, closer at its ends
_FLAT_LAYER = 0.6  # a first layer that is thicker than this share of its length needs no points of its own


def mesh_under(curve: Array, bore: Bore | None, sizing: Sizing) -> tuple[TriangleMesh, Array]:
    """A mesh whose surface nodes lie on the curve, and their parameters on it."""
    best: tuple[TriangleMesh, Array] | None = None
    best_shape = _USABLE
    for factor in _RETRIES:
        finer = sizing.finer(factor)
        try:
            parameters = _surface_parameters(curve, bore, finer)
            mesh = _fill(curves.along(curve, parameters), bore, finer)
        except MeshingError:
            continue
        worst = float(mesh.first_shapes.min())
        if worst > best_shape:
            best = mesh, parameters
            best_shape = worst
        if worst > _SOUND:
            break
    if best is None:
        raise MeshingError("no mesh fits the surface")
    return best


def _surface_parameters(curve: Array, bore: Bore | None, sizing: Sizing) -> Array:
    gaps = None if bore is None else bore.clearances(curve)[0]
    wanted, _ = sizing.on_surface(curve, gaps)
    samples = curves.evenly(curve, 8)
    arc = curves.arc_lengths(curves.along(curve, samples))
    ends = divide(arc, np.interp(arc, arc[4::8], wanted), _FEWEST_EDGES)
    nodes = np.empty(2 * len(ends) - 1)
    nodes[::2] = ends
    nodes[1::2] = (ends[1:] + ends[:-1]) / 2
    return np.asarray(np.interp(nodes, arc, samples))


def _fill(surface: Array, bore: Bore | None, sizing: Sizing) -> TriangleMesh:
    surface[-1, 0] = 0.0
    surface[0] = (0.0, surface[0, 1]) if bore is None else bore.wetted[-1]
    _flatten_creases(surface)
    if bore is not None:
        _open_wedge(surface, bore)
    field = sizing.field(surface, bore)
    corners = np.vstack([surface[-1], surface[:1] if bore is None else bore.wetted])
    names = ["axis"] if bore is None else ["axis", *np.where(bore.is_inlet, "inlet", "wall").tolist()]

    runs = [surface[:-1:2]]
    for name, (start, end) in zip(names, pairwise(corners), strict=True):
        runs.append(_straight_side(start, end, name, surface, field, sizing))
    polygon = np.concatenate(runs)
    sides = np.repeat([SIDES.index(name) for name in ["surface", *names]], [len(run) for run in runs])

    on_wall = sides == SIDES.index("wall")
    closed = np.concatenate([polygon, polygon[:1]])
    spans = (closed[1:] - polygon)[on_wall]
    middles = polygon[on_wall] + spans / 2
    lengths = np.hypot(spans[:, 0], spans[:, 1])
    field = SizeField(np.vstack([field.sources, np.column_stack([middles, lengths])]), field.growth, field.largest)
    seeds = _first_layer(closed, middles, spans, lengths, sizing.first_layer)
    return TriangleMesh.curved(*field.fill(polygon, seeds), sides, surface)


def _flatten_creases(surface: Array) -> None:
    """An edge across a crease that is sharper than the smallest cell would fold its triangle. Limit its bow."""
    centres = (surface[:-2:2] + surface[2::2]) / 2
    bows = surface[1::2] - centres
    chords = surface[2::2] - surface[:-2:2]
    is_hollow = chords[:, 0] * bows[:, 1] > chords[:, 1] * bows[:, 0]
    excess = np.hypot(bows[:, 0], bows[:, 1]) / (_DEEPEST_BOW * np.hypot(chords[:, 0], chords[:, 1]))
    folds = is_hollow & (excess > 1)
    if folds.any():
        surface[1::2][folds] = centres[folds] + bows[folds] / excess[folds, None]


def _open_wedge(surface: Array, bore: Bore) -> None:
    """Straighten a first edge that would leave the contact line along the wall, and so fold its triangle."""
    up_r, up_z = bore.wetted[-1] - bore.wetted[-2]
    inwards = np.array([-up_z, up_r]) / np.hypot(up_r, up_z)
    middle, end = (surface[1:3] - surface[0]) @ inwards
    descends = (surface[2] - surface[0]) @ np.array([up_r, up_z]) < 0
    if descends and middle < _OPEN * end:
        surface[1] += (_OPEN * end - middle) * inwards


def _straight_side(start: Array, end: Array, name: str, surface: Array, field: SizeField, sizing: Sizing) -> Array:
    """Points from `start` up to, but without, `end`."""
    span = end - start
    length = float(np.hypot(*span))
    # Sizes are smallest opposite the surface's nodes.
    opposite = ((surface[1::2] - start) @ span / length**2).clip(0.0, 1.0)
    shares = np.sort(np.concatenate([_SAMPLES, opposite]))
    points = start + shares[:, None] * span
    sizes = field.at(points)
    if name == "wall":
        sizes = np.minimum(sizes, sizing.along_wall(points[:, 0]))
    return np.asarray(start + divide(shares * length, sizes)[:-1, None] / length * span)


def _first_layer(outline: Array, middles: Array, spans: Array, lengths: Array, depth: float) -> Array:
    """A point close over each long edge of the wall, for flat cells across a thin boundary layer."""
    wanted = depth < _FLAT_LAYER * lengths
    if not wanted.any():
        return np.empty((0, 2))
    depths = np.maximum(depth, 0.15 * lengths[wanted])
    inwards = spans[wanted, ::-1] * [-1.0, 1.0] / lengths[wanted, None]
    seeds = middles[wanted] + depths[:, None] * inwards
    # Twice as deep must still be liquid that is nearest to this wall.
    room, _ = clearances(outline, seeds + depths[:, None] * inwards)
    return np.asarray(seeds[room > 1.5 * depths])
