"""Running a case to its end, on a mesh that proves fine enough."""

from __future__ import annotations

import gc
import logging
from collections.abc import Callable
from typing import Any

from menisca.core.case import Case
from menisca.core.errors import BreakdownError, Interrupted
from menisca.core.fem.parallel import collective, lead, world
from menisca.core.fem.stack import MPI, one_thread
from menisca.core.geometry.layout import Layout
from menisca.core.output.result import Result
from menisca.core.physics.ripples import FINEST_CELL
from menisca.core.processes import is_root
from menisca.core.run import refinement
from menisca.core.run.baseline import uncontrolled
from menisca.core.run.harm import HarmCheck, switched_off
from menisca.core.run.loop import Saved, TimeLoop
from menisca.core.run.plugin_set import PluginSet
from menisca.core.run.resumed import as_it_began

log = logging.getLogger("menisca")
_PILOT = 1.5  # times as long as it takes to judge a mesh


def simulate(
    case: Case,
    plugins: PluginSet,
    *,
    alone: bool = False,
    resume: Saved | None = None,
    should_stop: Callable[[], bool] | None = None,
    follows_pieces: bool = True,
) -> Result:
    """Under `mpiexec` every process calls this, and gets the same result.

    If the default mesh proves too coarse, the run starts again on a finer one. Other people's plugins are
    promised one `start_run`, so for them a pilot run without plugins tries the mesh first.
    Without `follows_pieces`, what has left the nozzle flies as spheres.
    """
    comm = MPI.COMM_SELF if alone else world()
    if resume:
        case = as_it_began(case, resume[0])
    refines = refinement.may_refine(case)
    if refines and not plugins.are_built_in:
        case = piloted(case)
        refines = False
    while True:
        try:
            return _attempt(case, plugins, comm, resume, should_stop, refines, follows_pieces)
        except refinement.TooCoarseError as error:
            (cell,) = error.args
            if is_root():
                log.info("Short ripples need a finer mesh. Starting again with numerics.surface_cell = %g.", cell)
            case = case.updated({"numerics.surface_cell": cell})
            refines = cell > FINEST_CELL
        except KeyboardInterrupt as stop:
            raise stop if isinstance(stop, Interrupted) else Interrupted() from None


def piloted(case: Case) -> Case:
    """The case, with a finer surface if the start of a run without control calls for one."""
    if not refinement.may_refine(case) or Layout.with_defaults(case).case.numerics.surface_cell is None:
        return case
    while case.numerics.surface_cell != FINEST_CELL:
        loop = uncontrolled(case)
        until = _PILOT * refinement.judged_from(loop.plant)
        try:
            with one_thread(with_scipy=False):
                while not (loop.done or loop.state.time > until or loop.plant.jet_is_coming()):
                    loop.advance()
        except BreakdownError:
            break  # the run itself will say why
        cell = refinement.finer_cell(loop.plant, loop.case)
        if cell is None:
            break
        case = case.updated({"numerics.surface_cell": cell})
    return case


def _attempt(
    case: Case,
    plugins: PluginSet,
    comm: Any,
    resume: Saved | None,
    should_stop: Callable[[], bool] | None,
    refines: bool,
    follows_pieces: bool,
) -> Result:
    check = HarmCheck(case)
    with one_thread(with_scipy=plugins.controlled):
        objection = lead(comm, None, lambda _: check.objection(plugins, resume, should_stop))
    loop = collective(comm, lambda: TimeLoop(case, switched_off(plugins) if objection else plugins, comm=comm))
    loop.plant.ledger.follows_pieces = follows_pieces

    def on_first_process(plant: Any) -> Result:
        loop.plant = plant
        result = loop.run(resume, should_stop, refines=refines)
        try:
            warning = objection or check.warning(loop, result)
        except KeyboardInterrupt:
            raise Interrupted(result) from None
        if warning:
            log.warning(warning)
            result.details["warnings"] = [*result.details.get("warnings", []), warning]
        return result

    gc.freeze()  # or the collector would search all that the set-up made, at the cost of a hundred steps
    try:
        with one_thread(with_scipy=plugins.controlled):
            return lead(comm, loop.plant, on_first_process)
    finally:
        gc.unfreeze()
