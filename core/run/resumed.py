"""A run of an earlier release goes on under the rules that it began with."""

from __future__ import annotations

import math

from menisca.core.case import Case
from menisca.core.physics.conversion import problem_of
from menisca.core.physics.drive import Drive
from menisca.core.values import Snapshot


def as_it_began(case: Case, saved: Snapshot) -> Case:
    """In format 1 the control did not repeat with the pulses. Up to format 2, a waveform was one pulse."""
    if case.control_repeats and not saved.get("control_repeats"):
        case = case.updated({"actuator.repeat": False})
    was_one_pulse = saved["plant"].get("ledger", {}).get("onsets_each", 1) == 1
    if was_one_pulse and Drive(case, problem_of(case).units, math.inf).onsets_each > 1:
        case = case.updated({"inlet.one_pulse": True})
    return case
