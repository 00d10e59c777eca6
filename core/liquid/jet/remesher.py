"""Making bodies of liquid: from another scheme's flow, on a new mesh, or from the halves of a cut."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from menisca.core.fem.jet_forms import JetForms
from menisca.core.geometry.triangles import curve as curves
from menisca.core.geometry.triangles.bore import Bore
from menisca.core.geometry.triangles.mesh import TriangleMesh
from menisca.core.geometry.triangles.meshing import mesh_under
from menisca.core.geometry.triangles.queries import Sampler
from menisca.core.geometry.triangles.sizing import Sizing
from menisca.core.liquid.domain import Domain
from menisca.core.liquid.jet.body import Body, BodyRule
from menisca.core.liquid.jet.system import JetSystem
from menisca.core.liquid.schemes.tape import LEVELS, Carry
from menisca.core.liquid.stepper import Stepper, StepRule, TimeLevel
from menisca.core.physics.scales import third_order_share
from menisca.core.physics.stroke import Stroke
from menisca.core.values import Array, Indices, Snapshot

_MISS = 0.003  # of a cell's length; it keeps the volume's error near 0.1% of a drop
_FREE_MISS = 0.008
_LONGEST_FREE_STEP = 0.06  # a thirtieth of the period of a drop as wide as the nozzle
_LONGEST_STEP = 0.16
_RADIANS = 0.25  # of the fastest ringing, in one step
_FIRST_STEP = 1e-3
_SHORTEST_STEP = 1e-9
_SLOWEST = 1.0  # capillary speeds; a jet that control or gravity draws out is sized for this
_OUTGROWN = 1.5  # an edge this many times its wanted length calls for a new mesh
_CROWDED = 0.55  # and so does a mean of this
_WORN = 0.4  # or a cell whose shape has fallen to this share


@dataclass(frozen=True)
class SourceFlow:
    """A flow on curved triangles, from which a new body takes its own."""

    points: Array
    triangles: Indices
    curve: Array
    level: TimeLevel
    """Its carried fields have a value at every node."""
    split: Callable[[Array], tuple[Array, Array, Array]]
    """From a state, or a change in one: the nodes' velocity, the supply's state and the surface's curve."""

    @classmethod
    def of(cls, body: Body, age: int = 0) -> SourceFlow:
        system = body.system
        level = body.stepper.levels[age]

        def split(state: Array) -> tuple[Array, Array, Array]:
            return system.velocity(state), state[system.numbering.supply], system.curve(state)

        curve = system.curve(level.state)
        points = system.mesh.under(curve) if age else body.points
        if level.carried:
            level = replace(level, carried=system.transport.everywhere(points, level.carried))
        return cls(points, system.mesh.cells, curve, level, split)


class Remesher:
    """The forms and the rules that all of a run's bodies share."""

    def __init__(self, domain: Domain) -> None:
        problem = domain.problem
        numerics = domain.numerics
        self.problem = problem
        self.forms = JetForms(problem)
        self._field_radii = domain.grid.points[domain.inlet_nodes, 0]
        refinement = numerics.jet_refinement or 1.0
        self.sizing = _sizing(domain, refinement)
        share = third_order_share(problem)
        remedy = "Try a larger numerics.jet_refinement"
        free = StepRule(2, _FIRST_STEP, _SHORTEST_STEP, _LONGEST_FREE_STEP / refinement, lambda _: share, remedy)
        self._free_rule = BodyRule(free, _FREE_MISS / refinement, math.inf)
        held = free._replace(longest=_LONGEST_STEP / refinement, third_order=partial(domain.scales.third_order, share))
        self._rule = BodyRule(held, _MISS / refinement, _RADIANS / domain.scales.fastest / refinement)

    def fresh(self, curve: Array, bore: Bore | None, source: SourceFlow) -> tuple[Body, Carry]:
        """A body under a curve that lies in the source's liquid. It starts with a short step of first order."""
        mesh, _ = mesh_under(curve, bore, self.sizing)
        system = self._system(mesh)
        surface = mesh.points[mesh.surface]
        rule = self._free_rule if bore is None else self._rule

        def nearest(shift: Array) -> Array:
            return np.asarray(shift[np.linalg.norm(surface[:, None] - source.curve, axis=2).argmin(axis=1)])

        (level,), carry = _transferred(system, [(source, mesh.points, surface)], nearest)
        return Body(system, rule, Stepper.starting(rule.steps, level)), carry

    def refitted(self, body: Body, bore: Bore | None, curve: Array | None = None) -> tuple[Body, Carry]:
        """The same on a new mesh, with its history, so that the steps go on at full order.

        `curve` is the present surface, if it has been mended.
        """
        mesh, parameters = mesh_under(body.curve if curve is None else curve, bore, self.sizing)
        system = self._system(mesh)
        surface = mesh.points[mesh.surface]
        mending = surface - curves.along(body.curve, parameters)
        if bore is not None:
            mending += curves.dome(surface, curves.volume(body.curve) - curves.volume(surface))
        past = []
        for age in range(len(body.stepper.levels)):
            source = SourceFlow.of(body, age)
            then = curves.along(source.curve, parameters)
            past.append((source, mesh.under(then), then + mending))
        levels, carry = _transferred(system, past, lambda shift: curves.along(shift, parameters))
        for level, (source, _, then) in zip(levels, past, strict=True):
            if level.carried:
                amounts = body.system.transport.amounts(source.points, source.level.carried)
                level.carried = system.transport.rescaled(mesh.under(then), level.carried, amounts)
        return Body(system, body.rule, replace(body.stepper, levels=levels)), carry

    def has_outgrown(self, body: Body, gaps: Array | None) -> bool:
        """Whether the body needs a new mesh. `gaps` is its surface nodes' distance from the wall."""
        if body.wear < _WORN:
            return True
        wanted, lengths = self.sizing.on_surface(body.curve, gaps)
        ratios = lengths / wanted
        return bool(ratios.max() > _OUTGROWN or (ratios.sum() < _CROWDED * len(ratios) and body.age > 20))

    def snapshot(self, body: Body) -> Snapshot:
        mesh = body.system.mesh
        return {
            "mesh": {"points": mesh.points, "cells": mesh.cells, "rim": mesh.rim},
            "stepper": body.stepper.snapshot(),
            "wear": body.wear,
            "age": body.age,
        }

    def restored(self, saved: Snapshot) -> Body:
        """The body on the nozzle, from its snapshot."""
        system = self._system(TriangleMesh(**saved["mesh"]))
        body = Body(system, self._rule, Stepper.restored(self._rule.steps, TimeLevel, saved["stepper"]))
        body.wear = saved["wear"]
        body.age = saved["age"]
        return body

    def _system(self, mesh: TriangleMesh) -> JetSystem:
        return JetSystem(self.problem, self.forms, mesh, self._field_radii)


def _transferred(
    system: JetSystem, past: list[tuple[SourceFlow, Array, Array]], to_surface: Callable[[Array], Array]
) -> tuple[list[TimeLevel], Carry]:
    """Each source's level on this system's mesh, given where its nodes and its surface then were.

    `to_surface` takes a shift of the old surface's nodes to the new ones.
    """
    samplers: list[Sampler] = []
    levels = []
    for source, points, surface in past:
        samplers.append(Sampler.of(source.points, source.triangles, points, samplers[-1] if samplers else None))
        velocity, supply, _ = source.split(source.level.state)
        carried = source.level.carried
        carried = carried and system.transport.taken(carried, source.points, source.triangles, points)
        state = system.state(samplers[-1](velocity), supply, surface)
        levels.append(replace(source.level, state=state, carried=carried))

    def carry(recent: Array) -> Array:
        changes = np.zeros((LEVELS, system.size))
        for age, (source, _, _) in enumerate(past):
            velocity, supply, shift = source.split(recent[age])
            changes[age] = system.state(samplers[age](velocity), supply, to_surface(shift))
        return changes

    return levels, carry


def _sizing(domain: Domain, refinement: float) -> Sizing:
    """From how fast the flow in the bore gets, and how fast it changes."""
    problem = domain.problem
    drive = domain.drive
    rate = max(domain.scales.fastest, drive.rate)
    speeds = [Stroke.of(problem, domain.scales, level).peak_speed for level in drive.levels if level.duration]
    speed = max([_SLOWEST, *speeds])
    layer = math.sqrt(2 * problem.sheared_viscosity / rate)
    return Sizing(1 / refinement, domain.numerics.neck, layer, speed / problem.sheared_viscosity)
