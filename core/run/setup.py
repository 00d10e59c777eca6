"""Everything that comes before the first step: defaults, refusals, and building the plant."""

from __future__ import annotations

import gc
import itertools
import logging
import math
from typing import TYPE_CHECKING, Any

from menisca.core.case import Case
from menisca.core.errors import CaseError
from menisca.core.fem.parallel import together
from menisca.core.geometry.layout import Layout
from menisca.core.inputs.limits import STEPS
from menisca.core.run.plugin_set import PluginSet

if TYPE_CHECKING:
    from menisca.core.run.views import Run

log = logging.getLogger("menisca")
_RUNS_PER_COLLECTION = 20
_runs = itertools.count()


class Setup:
    """A case with its defaults filled in, its control interval, and its plant."""

    def __init__(self, case: Case, plugins: PluginSet, *, by_hand: bool, comm: Any) -> None:
        from menisca.core.fem.stack import MPI

        if next(_runs) % _RUNS_PER_COLLECTION == _RUNS_PER_COLLECTION - 1:
            gc.collect()  # earlier runs hold MPI communicators until they are collected, and MPI has few
        self._plugins = plugins
        self._comm = comm or MPI.COMM_SELF
        machines = len(set(self._comm.allgather(MPI.Get_processor_name())))
        layout = together(self._comm, lambda: self._lay_out(case, by_hand, machines))

        from menisca.core.run.engine import Engine

        self.plant = Engine(layout, self._comm)
        self.case = layout.case.updated({"settling.band": self.plant.band})
        if self.plant.rest is None and self._comm.rank == 0:
            log.warning(
                "The liquid has no rest shape inside the bore, so it cannot settle. "
                "deviation_m is measured from the initial surface."
            )

    def add_objectives(self, run: Run) -> None:
        """Objectives are part of the forms, so they alone start on every process."""
        together(self._comm, lambda: [named.call("start_run", run=run) for named in self._plugins.objectives])
        self.plant.set_objectives(self._plugins.densities, self._plugins.controller.has("after_step"))

    def _lay_out(self, case: Case, by_hand: bool, machines: int) -> Layout:
        controller = self._plugins.controller
        if case.inlet.closed and self._plugins.controlled:
            raise CaseError(
                f"controller.name = {controller.name!r}: inlet.closed leaves no inlet to act on. Remove one of the two."
            )
        layout = Layout.with_defaults(case)
        layout.size().refuse_if_too_large(machines)
        chosen = case.time.step or controller.call("control_interval", case=case)
        if chosen is not None and not (isinstance(chosen, int | float) and 0 < chosen < math.inf):
            raise controller.fault(
                "control_interval", f"returned {chosen!r}. It must return a positive number of seconds."
            )
        self.interval = min(float(chosen or layout.control_interval()), case.end)
        needs_intervals = self._plugins.controlled or case.sensor is not None or case.numerics.scheme == "paper"
        if needs_intervals and case.end / self.interval > STEPS:
            length = f"The print lasts {case.end:g} s" if case.end > case.time.end else f"time.end = {case.end}"
            raise CaseError(
                f"{length}: that is over {STEPS:,} steps of {self.interval:g} s, the interval that "
                "suits this case. Shorten it, or set a longer time.step."
            )
        if by_hand or needs_intervals:
            layout.case = layout.case.updated({"time.step": case.time.step or self.interval})
        return layout
