"""A result in words, for the terminal and for notebooks."""

from __future__ import annotations

from typing import Any

from menisca.core.output.drop_words import drop_rows
from menisca.core.output.outcome import Outcome
from menisca.core.output.print_words import print_rows
from menisca.core.output.quantities import quantity
from menisca.core.output.summary import summarize


def settling_words(result: Outcome) -> str:
    if result.settling_time is not None:
        return f"{quantity(result.settling_time, 's')} (to within {quantity(result.band, 'm')})"
    if result.rest is None:
        return "none: the liquid has no rest shape"
    if result.status != "finished":
        return "none: the run stopped early"
    return f"none: not within {quantity(result.band, 'm')} for the last tenth of the run; try a later time.end"


def summary_rows(result: Outcome) -> list[tuple[str, str]]:
    """Pairs of a label and plain text."""
    summary = summarize(result)
    rows = [
        ("Status", result.status),
        ("Controller", result.case.controller.name),
        *(print_rows(result) if result.print else drop_rows(result)),
    ]
    if result.settling_time is not None or not result.print:
        rows.append(("Settling time", settling_words(result)))
    rest = result.rest
    if rest:
        heights = f"apex {quantity(rest.z_apex, 'm')}, contact line {quantity(rest.z_contact, 'm')}"
        rows.append(("Rest shape", heights))
    if summary["peak_control_Pa"]:
        peak = quantity(summary["peak_control_Pa"], "Pa")
        final = quantity(summary["final_control_Pa"], "Pa")
        rows.append(("Control", f"peak {peak}, final {final}"))
    if result.chosen:
        rows.append(("Chosen", ", ".join(f"{key} = {_plain(value)}" for key, value in result.chosen.items())))
    work = f"{summary['steps']} with {result.unknowns} unknowns, in {quantity(result.stepping_s, 's', 3)}"
    if result.details.get("flight_s"):
        work += f", and {quantity(result.details['flight_s'], 's', 3)} for the flight"
    return [*rows, ("Steps", work)]


def _plain(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)
