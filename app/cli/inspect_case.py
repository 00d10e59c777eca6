"""`menisca check` and `menisca modes`: what can be said of a case without running it."""

from __future__ import annotations

import json
from typing import Annotated

import typer

from menisca.cli.common import CaseArgument, JsonOption, SetOption, print_table, read_case
from menisca.core.errors import CaseError

_SURVEY = {
    "helmholtz_period_s": ("Helmholtz period", "s"),
    "duct_resonances_Hz": ("Duct's resonances", "Hz"),
    "pulse_width_s": ("Pulse width that suits it", "s"),
    "viscosity_Pa_s": ("Viscosity at this temperature", "Pa s"),
    "compliance_m3_per_Pa": ("Chamber's compliance (m³/Pa)", ""),
    "resistance_Pa_s_per_m3": ("Restrictor's resistance (Pa s/m³)", ""),
    "inertance_kg_per_m4": ("Restrictor's inertance (kg/m⁴)", ""),
    "ohnesorge": ("Ohnesorge number, Oh", ""),
    "bond": ("Bond number, Bo", ""),
    "capillary_time_s": ("Capillary time", "s"),
    "viscous_time_s": ("Viscous time", "s"),
    "period_s": ("Meniscus period, about", "s"),
    "decay_time_s": ("Meniscus decay time, about", "s"),
    "control_interval_s": ("Control interval", "s"),
    "z_apex_m": ("Apex at rest", "m"),
    "z_contact_m": ("Contact line at rest", "m"),
    "band_m": ("Settling band", "m"),
    "unknowns": ("Unknowns", ""),
    "memory_bytes": ("Memory, about", "B"),
}
_LUMPED = (
    "These periods come from a lumped model of the nozzle. `menisca modes` solves for the flow and the surface's\n"
    "shape, and gives the periods at which a run rings. The meniscus's is often a tenth longer there."
)


def check(case_file: CaseArgument, assignments: SetOption = None, as_json: JsonOption = False) -> None:
    """Validate a case, and show its dimensionless numbers, time scales, rest shape and size."""
    case = read_case(case_file, assignments)

    from menisca.core.case.waveform import beyond_range, levels_of
    from menisca.core.liquid.survey import survey
    from menisca.core.output import quantities, summary

    if any(beyond_range(case, level) for level in levels_of(case)):
        raise CaseError("The actuator cannot play this drive, as the warning above says.")
    found = survey(case)
    if as_json:
        print(json.dumps(summary.as_json(found), indent=2))
        return
    rows = []
    for key, value in found.items():
        label, unit = _SURVEY.get(key, (key, ""))
        if isinstance(value, list):
            rows.append((label, ", ".join(quantities.quantity(each, unit) for each in value)))
        elif unit or value is None:
            rows.append((label, quantities.quantity(value, unit, 3 if unit == "B" else 4)))
        else:
            rows.append((label, str(value) if isinstance(value, int) else f"{value:.4g}"))
    print(f"{case_file} is valid.")
    print_table(rows)
    if any(found.get(key) for key in ("period_s", "pulse_width_s")):
        print(_LUMPED)


def modes(
    case_file: CaseArgument,
    assignments: SetOption = None,
    count: Annotated[int, typer.Option(min=1, max=100, metavar="N", help="How many modes to find.")] = 6,
    as_json: JsonOption = False,
) -> None:
    """Show the frequencies and damping rates about the rest shape, least damped first."""
    case = read_case(case_file, assignments)

    from menisca.core.output import quantities, summary
    from menisca.studies.modes import modes as find_modes

    found = find_modes(case, count)
    if as_json:
        print(json.dumps(summary.as_json(found), indent=2))
        return
    rows = [("Mode", "Name", "Frequency", "Period", "Damping (1/s)", "Decay time")]
    for number, mode in enumerate(found, start=1):
        frequency, damping = mode.frequency_Hz, mode.damping_per_s
        period = quantities.quantity(1 / frequency if frequency else None, "s")
        decay = quantities.quantity(1 / damping if damping > 0 else None, "s")
        rows.append((str(number), mode.name, quantities.quantity(frequency, "Hz"), period, f"{damping:.5g}", decay))
    print_table(rows)
