"""Small motions about the rest shape: their modes, and their state-space model."""

from __future__ import annotations

import math
import os

from menisca.api import load_case
from menisca.core.case import Case
from menisca.core.errors import CaseError, argument
from menisca.core.linear.model import LinearModel
from menisca.core.records import Record, Records
from menisca.plugins.registry import plugins_for


class Mode(Record):
    """One small motion about the rest shape."""

    frequency_Hz: float  # noqa: N815
    """0 for one that creeps."""
    damping_per_s: float
    name: str
    """`meniscus` for the surface's slowest, `Helmholtz` or `duct` for the supply's, or else `ripple` or `creep`."""


def modes(case: Case | str | os.PathLike[str], count: int = 6) -> Records[Mode]:
    """The modes that move the surface, least damped first.

    They are the liquid's own, so they come from the accurate scheme's elements whatever the case's scheme.
    """
    if count < 1:
        raise CaseError(f"{argument('count')} = {count}: ask for at least one mode.")
    case = case if isinstance(case, Case) else load_case(case)
    from menisca.core.geometry.layout import Layout

    layout = Layout.with_defaults(case.updated({"numerics.scheme": "accurate", "numerics.solver": "direct"}))
    cells = layout.case.numerics.cells
    if cells and case.numerics.cells is None and case.geometry.dimensions == 2:
        # The default mesh is made for the first mode, and a finer one costs little here.
        finer: dict[str, object] = {"numerics.cells": [2 * n for n in cells]}
        if case.wall.chi:
            finer["wall.chi"] = 2 * case.wall.chi  # keeps the slip length
        layout = Layout(layout.case.updated(finer))
    layout.size().refuse_if_too_large(machines=1)

    from menisca.core.fem.stack import MPI, one_thread
    from menisca.core.linear.modes import named_rates
    from menisca.core.liquid.domain import Domain
    from menisca.core.liquid.rest import initial_and_rest

    with one_thread():
        domain = Domain(layout, MPI.COMM_SELF)
        _, rest = initial_and_rest(domain, case.initial.surface)
        found = named_rates(domain, rest, count)
    time = layout.problem.units.time
    return Records(
        Mode(frequency_Hz=rate.imag / (2 * math.pi * time), damping_per_s=-rate.real / time, name=name)
        for name, rate in found
    )


def linearise(case: Case) -> LinearModel:
    """The case's small motions about its rest shape, as state-space matrices with a few dozen states."""
    from menisca.core.fem.stack import one_thread
    from menisca.core.run.loop import TimeLoop

    with one_thread():
        return TimeLoop(*plugins_for(case.updated({"observers": []}), "none")).view.linear_model()
