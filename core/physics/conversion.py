"""From a case in SI to its problem in capillary units."""

from __future__ import annotations

import math

import numpy as np

from menisca.core.case import Case
from menisca.core.errors import CaseError
from menisca.core.physics.carreau import Carreau
from menisca.core.physics.drive import Drive
from menisca.core.physics.duct import duct_supply
from menisca.core.physics.helmholtz import compliance_for, helmholtz_period
from menisca.core.physics.ink import Ink
from menisca.core.physics.outline import Outline, outline_of
from menisca.core.physics.problem import PAPER_LAYERS, Problem
from menisca.core.physics.supply import Supply
from menisca.core.physics.units import Units
from menisca.core.physics.wall import WallShape

INK_LAWS: list[type[Ink]] = [Carreau]
"""Each is asked whether it applies to a case."""

_NARROWEST_RIM = 0.01  # of the last drawn radius, so that a cone carried on to the rim does not close
_TRIAL_COMPLIANCE = 1e-20  # m³/Pa; any would do
_LONGEST_JET = 20.0  # capillary times
_LONGEST_THREAD = 60.0  # more, for each unit of the Ohnesorge number


def problem_of(case: Case) -> Problem:
    return _in_capillary_units(_with_compliance(case))


def lumped(case: Case) -> Case:
    """The same head, with the chamber's compliance, resistance and inertance and the ink's viscosity as keys."""
    case = _with_compliance(case)
    changes: dict[str, object] = {"fluid.viscosity": case.fluid.viscosity}
    if case.chamber:
        changes["chamber"] = {key: getattr(case.chamber, key) for key in ("compliance", "resistance", "inertance")}
    return case.updated(changes)


def _with_compliance(case: Case) -> Case:
    if case.chamber is None or case.chamber.helmholtz_period is None:
        return case
    trial = _in_capillary_units(case.updated({"chamber.compliance": _TRIAL_COMPLIANCE, "manifold": None}))
    period = case.chamber.helmholtz_period / trial.units.time
    compliance = _TRIAL_COMPLIANCE * compliance_for(trial, period) / trial.supply.compliance
    if compliance > 0:
        found = case.updated({"chamber.compliance": compliance})
        reached = helmholtz_period(_in_capillary_units(found.updated({"manifold": None})))
        if math.isclose(reached or 0.0, period, rel_tol=1e-3):
            return found
    raise CaseError(
        f"chamber.helmholtz_period = {case.chamber.helmholtz_period:g} s: no chamber rings so slowly behind this "
        "nozzle and restrictor, which would damp it out. Check its unit, or give chamber.compliance."
    )


def _in_capillary_units(case: Case) -> Problem:
    fluid = case.fluid
    geometry = case.geometry
    wall = case.wall
    pinned = wall.contact_line == "pinned"
    planar = geometry.kind == "channel"
    rim = geometry.rim_height
    outline = outline_of(case)
    if rim is None and geometry.kind == "mesh":
        rim = outline.start
    radii, heights = _up_to(outline, rim)
    length = float(np.interp(outline.start if pinned or rim is None else rim, heights, radii))
    units = Units.of(length, fluid.density, fluid.surface_tension, planar=planar)
    bond = fluid.gravity * units.time / units.speed
    tilt = math.radians(geometry.tilt)
    layers = case.numerics.cells[1] if case.numerics.cells else PAPER_LAYERS
    supply = _supply(case, units)
    viscosity = fluid.viscosity / (units.stress * units.time)
    return Problem(
        units=units,
        dimensions=geometry.dimensions,
        planar=planar,
        viscosity=viscosity,
        gravity=bond * math.cos(tilt),
        side_gravity=bond * math.sin(tilt),
        wall=WallShape(radii / length, heights / length, rounded=not pinned),
        floor=outline.floor / length,
        height=outline.start / length,
        rim=None if rim is None else max(rim, outline.start) / length,
        pinned=pinned,
        starts_flat=case.initial.surface == "flat",
        contact_angle=math.radians(wall.contact_angle or 90),
        fixed_slip=(wall.slip_length or 0.0) / length,
        slip_per_height=(wall.chi or 0.0) / layers,
        pressure=case.inlet.pressure / units.stress,
        closed=case.inlet.closed,
        supply=on_manifold(supply, case, units) if case.manifold and is_uniform(case) else supply,
        inks=_inks(case, units),
        end=_horizon(case, units, viscosity) if case.print else case.time.end / units.time,
    )


def _horizon(case: Case, units: Units, viscosity: float) -> float:
    """A print's meshes and steps are sized for one slot and its jet, so that no slot depends on how many follow."""
    assert case.print
    return case.print.period / units.time + longest_jet(viscosity)


def longest_jet(viscosity: float) -> float:
    """In capillary times. A jet that hangs on the nozzle for longer will not break."""
    return _LONGEST_JET + _LONGEST_THREAD * viscosity


def is_uniform(case: Case) -> bool:
    """Whether all nozzles have the same inputs. Each then has an equal share of the manifold to itself."""
    return case.print is None or len(set(case.print.same_as(controlled=True).values())) == 1


def on_manifold(supply: Supply, case: Case, units: Units) -> Supply:
    """The supply of the mean nozzle, with its share of the manifold."""
    manifold = case.manifold
    assert manifold
    sharing = manifold.copies * (len(case.print.pattern) if case.print else 1)
    impedance = units.stress * units.time / units.volume / sharing
    return supply.on_manifold(
        compliance=manifold.compliance * impedance / units.time,
        resistance=manifold.resistance / impedance,
        inertance=manifold.inertance / (impedance * units.time),
    )


def _supply(case: Case, units: Units) -> Supply:
    """The shear in a duct is slight, so its ink has the viscosity at rest."""
    if case.duct is not None:
        viscosity = case.fluid.viscosity / (units.stress * units.time)
        return duct_supply(case.duct, units, viscosity, Drive(case, units, resolution=math.inf).rate)
    chamber = case.chamber
    if chamber is None:
        return Supply.ideal()
    assert chamber.compliance is not None
    impedance = units.stress * units.time / units.volume
    return Supply.chamber(
        compliance=chamber.compliance * impedance / units.time,
        resistance=chamber.resistance / impedance,
        inertance=chamber.inertance / (impedance * units.time),
    )


def _inks(case: Case, units: Units) -> tuple[Ink, ...]:
    inks = tuple(ink for law in INK_LAWS if (ink := law.of(case, units)))
    for ink in inks:
        if case.numerics.scheme == "paper" or (ink.fields and case.geometry.dimensions == 3):
            needs = 'numerics.scheme = "accurate"' + (" and geometry.dimensions = 2" if ink.fields else "")
            raise CaseError(f"The ink's law {type(ink).__name__} needs {needs}.")
    return inks


def _up_to(outline: Outline, rim: float | None) -> tuple[np.ndarray, np.ndarray]:
    """The outline, cut off at the rim or carried straight on to it."""
    radii = outline.radii
    heights = outline.heights
    if rim is None:
        return radii, heights
    below = max(1, int(np.searchsorted(heights, rim * (1 - 1e-9))))
    last = min(below, len(heights) - 1)
    slope = (radii[last] - radii[last - 1]) / (heights[last] - heights[last - 1])
    top = max(radii[last] + slope * (rim - heights[last]), _NARROWEST_RIM * radii[last])
    return np.append(radii[:below], top), np.append(heights[:below], rim)
