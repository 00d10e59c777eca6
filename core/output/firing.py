"""What a result says of its jets and drops."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from menisca.core.output.outcome import Outcome

type Entry = dict[str, Any]
"""One of the summary's `pulses` or `drops`."""

_STUB_GONE = 1.4
"""The stub that a break leaves has fallen back by this multiple of the time that the jet took to break."""
_DWARFED = 2.5
"""Ringing needs a scale of its own if the jets' range is this many times its own."""
_ROOM = 0.12


class JetSpan(NamedTuple):
    """A stretch of time in which the apex is the tip of a jet, or of the stub that it left."""

    start: float
    break_off: float | None
    """When liquid first left it."""
    end: float


def pulses_of(result: Outcome) -> list[Entry]:
    return list(result.pulses)


def drops_of(result: Outcome) -> list[Entry]:
    return list(result.drops)


def largest_drop(result: Outcome) -> Entry | None:
    return max(drops_of(result), key=lambda drop: drop["volume_m3"], default=None)


def has_fired(result: Outcome) -> bool:
    """Whether a pulse threw liquid clear of the nozzle."""
    return any(pulse.get("volume_m3") for pulse in pulses_of(result))


def has_jetted(result: Outcome) -> bool:
    """Whether the surface ever stopped being one height over each point of the bore."""
    return bool(result.details.get("meshes") or drops_of(result) or has_fired(result))


def nozzle_radius(result: Outcome) -> float:
    return float(result.frames.wall[-1, 0])


def jets_of(result: Outcome) -> list[JetSpan]:
    """Each rise of the apex above its rest that sheds liquid, or goes over a radius high."""
    time = result.history["time_s"]
    if not has_jetted(result) or len(time) < 2:
        return []
    apex = result.history["z_apex_m"]
    rise = apex - (result.rest.z_apex if result.rest else apex[0])
    ejected = result.history.get("ejected_m3", np.zeros(len(time)))
    breaks_next = np.append(np.diff(ejected) > 0, False)

    is_out = np.concatenate([[False], (rise > 0) | breaks_next, [False]])
    jets = []
    for first, after in np.flatnonzero(np.diff(is_out)).reshape(-1, 2):
        start = float(time[max(first - 1, 0)])
        end = float(time[min(after, len(time) - 1)])
        breaks = first + np.flatnonzero(breaks_next[first:after])
        if len(breaks):
            break_off = float(time[breaks[0] + 1])
            jets.append(JetSpan(start, break_off, max(end, start + _STUB_GONE * (break_off - start))))
        elif rise[first:after].max() > nozzle_radius(result):
            jets.append(JetSpan(start, None, end))
    return jets


def between_jets(time: NDArray[np.float64], jets: list[JetSpan]) -> NDArray[np.bool_]:
    """Which of these times, in order, lie in none of the jets."""
    between = np.ones(len(time), bool)
    for jet in jets:
        first = np.searchsorted(time, jet.start, side="right")
        after = np.searchsorted(time, jet.end, side="right")
        between[first:after] = False
    return between


def ringing_range(result: Outcome) -> tuple[float, float] | None:
    """The heights between which to show the ringing that jets leave. None if they do not dwarf it."""
    jets = jets_of(result)
    if not jets:
        return None
    time = result.history["time_s"]
    apex = result.history["z_apex_m"]
    heights = apex[between_jets(time, jets) & (time > jets[0].start)]
    if not len(heights):
        return None
    level = result.rest.z_apex if result.rest else heights[-1]
    low = min(heights.min(), level - result.band)
    high = max(heights.max(), level + result.band)
    if np.ptp(apex) < _DWARFED * (high - low):
        return None
    room = _ROOM * (high - low)
    return float(low - room), float(high + room)
