"""The numbers that a report's charts draw, in the units that it shows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from menisca.core.output.drawing.thinning import kept_rows
from menisca.core.output.firing import ringing_range
from menisca.core.output.quantities import scaled_unit
from menisca.report.animation import animation
from menisca.report.thinning import listed

if TYPE_CHECKING:
    from menisca.core.output.result import Result
    from menisca.core.values import Array

_SPANS_IN_ALL = 8000
_MOST_SPANS = 2000
_FEWEST_SPANS = 200


def chart_data(results: Sequence[Result]) -> dict[str, Any]:
    def largest(*columns: str) -> float:
        return _largest(result.history[column] for result in results for column in columns)

    units = {
        "time": scaled_unit(largest("time_s"), "s"),
        "length": scaled_unit(largest("z_contact_m"), "m"),
        "stress": scaled_unit(largest("control_Pa"), "Pa"),
    }
    factors = [factor for factor, _ in units.values()]
    return {
        "units": {name: unit for name, (_, unit) in units.items()},
        "runs": [_run(result, len(results), *factors) for result in results],
    }


def _run(result: Result, runs: int, per_s: float, per_m: float, per_pa: float) -> dict[str, Any]:
    history = result.history
    spans = int(np.clip(_SPANS_IN_ALL // runs, _FEWEST_SPANS, _MOST_SPANS))
    ringing = ringing_range(result)

    def curve(column: str, factor: float) -> dict[str, Any]:
        rows = kept_rows(history["time_s"], history[column], spans)
        return {"x": listed(history["time_s"][rows] * per_s), "y": listed(history[column][rows] * factor)}

    limited = not np.array_equal(history["control_Pa"], history["requested_Pa"])
    moves = len(history["time_s"]) > 0 and np.ptp(history["z_contact_m"]) > 1e-3 * result.band
    return {
        "apex": curve("z_apex_m", per_m),
        "contact": curve("z_contact_m", per_m) if moves else None,
        "deviation": curve("deviation_m", per_m),
        "control": curve("control_Pa", per_pa),
        "requested": curve("requested_Pa", per_pa) if limited else None,
        "rest": result.rest.z_apex * per_m if result.rest else None,
        "ringing": [height * per_m for height in ringing] if ringing else None,
        "band": result.band * per_m,
        "settles": None if result.settling_time is None else result.settling_time * per_s,
        "stoppedEarly": result.status != "finished",
        "frames": animation(result, runs, per_s, per_m),
    }


def _largest(arrays: Iterable[Array]) -> float:
    return max(float(np.abs(np.nan_to_num(values)).max(initial=0.0)) for values in arrays)
