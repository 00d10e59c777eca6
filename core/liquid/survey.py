"""What can be said about a case without running it."""

from __future__ import annotations

import math

from menisca.core.case import Case
from menisca.core.geometry.layout import Layout
from menisca.core.physics.conversion import lumped
from menisca.core.physics.helmholtz import helmholtz_period

# The rest shape needs a mesh. Past this size, one with the default number of cells gives it.
_LARGEST_MESHED = 50_000


def survey(case: Case) -> dict[str, float | int | list[float] | None]:
    layout = Layout.with_defaults(case)
    problem = layout.problem
    scales = layout.scales
    size = layout.size()
    size.refuse_if_too_large(machines=1)

    from menisca.core.fem.stack import MPI
    from menisca.core.liquid.domain import Domain
    from menisca.core.liquid.rest import initial_and_rest

    small = size.unknowns <= _LARGEST_MESHED or case.geometry.kind == "mesh"
    meshed = layout if small else Layout.with_defaults(case.updated({"numerics.cells": None}))
    domain = Domain(meshed, MPI.COMM_SELF)
    initial, rest = initial_and_rest(domain, case.initial.surface)
    units = problem.units
    apex, contact = (z * units.length for z in domain.apex_and_contact(rest.heights if rest else initial))
    return {
        **_acoustics(layout),
        **_derived(case),
        "ohnesorge": problem.viscosity,
        "bond": math.hypot(problem.gravity, problem.side_gravity),
        "capillary_time_s": units.time,
        "viscous_time_s": units.time / problem.viscosity,
        "period_s": 2 * math.pi / scales.frequency * units.time if scales.frequency and rest else None,
        "decay_time_s": units.time / scales.decay if rest else None,
        "control_interval_s": case.time.step or layout.control_interval(),
        "z_apex_m": apex if rest else None,
        "z_contact_m": contact if rest else None,
        "band_m": case.settling.band or 1e-3 * contact,
        "unknowns": size.unknowns,
        "memory_bytes": round(size.memory),
    }


def _derived(case: Case) -> dict[str, float | None]:
    """The figures that follow from a temperature, a period or a restrictor's dimensions."""
    found: dict[str, float | None] = {"viscosity_Pa_s": case.fluid.viscosity} if case.fluid.viscosity_at else {}
    given = case.chamber
    if given and (chamber := lumped(case).chamber):
        if given.helmholtz_period:
            found["compliance_m3_per_Pa"] = chamber.compliance
        if given.restrictor:
            found |= {"resistance_Pa_s_per_m3": chamber.resistance, "inertance_kg_per_m4": chamber.inertance}
    return found


def _acoustics(layout: Layout) -> dict[str, float | list[float] | None]:
    """A pulse's second edge adds to the wave of its first if it comes half a period later."""
    problem = layout.problem
    if layout.scales.resonances:
        frequencies = [float(rate) / (2 * math.pi * problem.units.time) for rate in layout.scales.resonances]
        return {"duct_resonances_Hz": frequencies, "pulse_width_s": 0.5 / frequencies[0]}
    if period := helmholtz_period(problem):
        return {"helmholtz_period_s": period * problem.units.time, "pulse_width_s": period * problem.units.time / 2}
    return {"helmholtz_period_s": None} if problem.supply.size else {}
