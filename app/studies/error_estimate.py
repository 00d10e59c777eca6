"""How far a run's answer moves when it is repeated finer."""

from __future__ import annotations

import logging
import math
from typing import Any

import numpy as np

from menisca.core.case import Case
from menisca.core.errors import MeniscaError
from menisca.core.output.firing import (
    Entry,
    between_jets,
    drops_of,
    has_fired,
    has_jetted,
    jets_of,
    largest_drop,
    pulses_of,
)
from menisca.core.output.result import Result
from menisca.core.processes import is_root, launched_size
from menisca.plugins.registry import plugins_for
from menisca.studies.executor import with_executor
from menisca.studies.worker import stop_requested

log = logging.getLogger("menisca")
_FINER = 1.5
_FEWEST_ROWS = 2


def estimate_error(result: Result) -> dict[str, Any]:
    """Repeat the run with 1.5 times the cells each way and half the step, and compare the apex and the drops."""
    if result.case.numerics.cells is None and is_root():
        log.warning("A gmsh mesh is not refined, so the estimate covers the time step only. Try a finer mesh too.")
    case = _refined(result.case, has_jetted(result))
    # A mesh that needed all the processes of mpiexec needs them still more when it is finer.
    finer = _run(case) if launched_size() > 1 else with_executor(lambda executor: executor.submit(_run, case).result())
    if finer.status != "finished":
        raise MeniscaError(f"The finer run did not finish, so the first is in doubt. {finer.message}")
    settling_change = None
    if result.settling_time is not None and finer.settling_time is not None:
        settling_change = finer.settling_time - result.settling_time
    return {
        "mesh_refined": result.case.numerics.cells is not None,
        **curve_change(result, finer),
        "settling_time_s": finer.settling_time,
        "settling_change_s": settling_change,
        **drop_changes(result, finer),
    }


def _run(case: Case) -> Result:
    from menisca.core.run.simulate import simulate

    return simulate(*plugins_for(case), should_stop=stop_requested)


def curve_change(result: Result, finer: Result) -> dict[str, Any]:
    """The apex jumps at a break, so the slightest shift in time would count as a jet's length. Jets are left out."""
    from scipy.interpolate import CubicSpline, PchipInterpolator

    jets = [*jets_of(result), *jets_of(finer)]
    compared = between_jets(result.history["time_s"], jets)
    if compared.sum() < _FEWEST_ROWS:
        return {"curve_change_m": None, "curve_change_of_range": None}
    finer_time = finer.history["time_s"]
    finer_apex = finer.history["z_apex_m"]
    interpolator = PchipInterpolator if jets else CubicSpline  # a spline would ring beside a jump
    expected = interpolator(finer_time, finer_apex)(result.history["time_s"][compared])
    change = float(np.abs(expected - result.history["z_apex_m"][compared]).max())
    extent = float(np.ptp(finer_apex[between_jets(finer_time, jets)]))
    return {"curve_change_m": change, "curve_change_of_range": change / max(extent, 1e-6 * result.band)}


def drop_changes(result: Result, finer: Result) -> dict[str, Any]:
    """The largest signed change over the pulses, as a fraction. Empty if neither run throws a drop."""
    if has_fired(result) or has_fired(finer):
        pairs = list(zip(pulses_of(result), pulses_of(finer), strict=False))
    elif drops_of(result) or drops_of(finer):  # it drips
        pairs = [(largest_drop(result) or {}, largest_drop(finer) or {})]
    else:
        return {}
    both = [(first, second) for first, second in pairs if first.get("volume_m3") and second.get("volume_m3")]
    either = [(first, second) for first, second in pairs if first.get("volume_m3") or second.get("volume_m3")]
    return {
        "volume_change": _largest_change(both, "volume_m3"),
        "speed_change": _largest_change(both, "speed_m_per_s"),
        "break_off_change": _largest_change(both, "break_off_s"),
        "satellites_differ": any(first.get("satellites") != second.get("satellites") for first, second in both),
        "fired_in_one_only": len(either) - len(both),
    }


def _largest_change(pairs: list[tuple[Entry, Entry]], key: str) -> float | None:
    changes = [(second[key] - first[key]) / abs(first[key]) for first, second in pairs if first.get(key)]
    return max(changes, key=abs, default=None)


def _refined(case: Case, jets: bool) -> Case:
    numerics = case.numerics
    changes: dict[str, Any] = {"observers": []}
    if jets:
        changes["numerics.jet_refinement"] = _FINER * (numerics.jet_refinement or 1.0)
    if numerics.cells is not None:
        cells = [math.ceil(_FINER * count) for count in numerics.cells]
        changes["numerics.cells"] = cells
        if case.wall.chi is not None:
            changes["wall.chi"] = case.wall.chi * cells[1] / numerics.cells[1]  # keeps the slip length
    if numerics.scheme == "paper":
        changes["time.step"] = (case.time.step or 0.0) / 2
    else:
        changes["numerics.tolerance"] = (numerics.tolerance or 0.0) / 8
    return case.updated(changes)
