"""Running a case to its end, on a mesh that proves fine enough."""

from __future__ import annotations

import gc
import logging
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from menisca.core.case import Case
from menisca.core.errors import BreakdownError, CaseError, Interrupted
from menisca.core.fem.parallel import collective, lead, world
from menisca.core.fem.stack import MPI, one_thread
from menisca.core.geometry.layout import Layout
from menisca.core.output.result import Result
from menisca.core.physics.ripples import FINEST_CELL
from menisca.core.processes import is_root
from menisca.core.run import printing, refinement
from menisca.core.run.baseline import uncontrolled
from menisca.core.run.coupled import CoupledLoop
from menisca.core.run.faults import PluginError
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
    other_nozzles: printing.OtherNozzles | None = None,
) -> Result:
    """Under `mpiexec` every process calls this, and gets the same result.

    If the default mesh proves too coarse, the run starts again on a finer one. Other people's plugins are
    promised one `start_run`, so for them a pilot run without plugins tries the mesh first.
    Without `follows_pieces`, what has left the nozzle flies as spheres.
    This runs a print's first nozzle, and then the others in turn, unless `other_nozzles` gives their runs.
    """
    comm = MPI.COMM_SELF if alone else world()
    if resume:
        case = as_it_began(case, resume[0])
    refines = refinement.may_refine(case)
    if other_nozzles is None:
        runs = {} if printing.are_coupled(case, plugins) else printing.other_nozzles(case, plugins)
        other_nozzles = partial(_in_turn, runs, should_stop)
    if refines and (case.print or not plugins.are_built_in):
        case = piloted(case)
        refines = False
    while True:
        try:
            return _attempt(case, plugins, comm, resume, should_stop, refines, follows_pieces, other_nozzles)
        except refinement.TooCoarseError as error:
            (cell,) = error.args
            if is_root():
                log.info("Short ripples need a finer mesh. Starting again with numerics.surface_cell = %g.", cell)
            case = case.updated({"numerics.surface_cell": cell})
            refines = cell > FINEST_CELL
        except KeyboardInterrupt as stop:
            raise stop if isinstance(stop, Interrupted) else Interrupted() from None


def simulate_nozzle(
    case: Case, plugins: PluginSet, resume: Saved | None = None, should_stop: Callable[[], bool] | None = None
) -> Result:
    """One of a print's other nozzles, on this process alone. A plugin's failure is its status."""
    try:
        return _attempt(piloted(case), plugins, MPI.COMM_SELF, resume, should_stop, False, True, None)
    except PluginError as error:
        if error.result is None:
            raise
        return error.result


def _in_turn(
    runs: Mapping[int, tuple[Case, PluginSet]], should_stop: Callable[[], bool] | None, goes_on: bool
) -> dict[int, Result | None]:
    return {nozzle: simulate_nozzle(*run, should_stop=should_stop) if goes_on else None for nozzle, run in runs.items()}


def piloted(case: Case) -> Case:
    """The case, with a finer surface if the start of a run without control calls for one."""
    if not refinement.may_refine(case) or Layout.with_defaults(case).case.numerics.surface_cell is None:
        return case
    if case.print and case.print.pattern != (every := ("123456789"[: len(case.print.levels or "1")],)):
        # The mesh must not depend on the pattern, so the pilot plays each level once.
        cell = piloted(printing.with_levels(case, *every)).numerics.surface_cell
        return case.updated({"numerics.surface_cell": cell})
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
    other_nozzles: printing.OtherNozzles | None,
) -> Result:
    is_coupled = printing.are_coupled(case, plugins)
    if is_coupled and comm.size > 1:
        raise CaseError("These nozzles act on each other, so they are stepped in one process. Run without mpiexec.")
    check = HarmCheck(case.updated({"manifold": None}) if is_coupled else case)
    with one_thread(with_scipy=plugins.controlled):
        objection = lead(comm, None, lambda _: check.objection(plugins, resume, should_stop))
    build = CoupledLoop if is_coupled else partial(TimeLoop, comm=comm)
    loop: TimeLoop = collective(comm, lambda: build(case, switched_off(plugins) if objection else plugins))
    loop.other_nozzles = other_nozzles
    loop.plant.ledger.follows_pieces = follows_pieces

    def on_first_process(plant: Any) -> Result:
        loop.plant = plant
        result = loop.run(resume, should_stop, refines=refines)
        try:
            warning = objection or (None if is_coupled else check.warning(loop, result))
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
