"""Warnings about cases that are valid, but probably not what was meant."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from menisca.core.case.model import Case

if TYPE_CHECKING:
    from menisca.core.case.inlet import Inlet
    from menisca.core.case.played import Played


class _Usual(NamedTuple):
    """The range in which a key's value lies in real use."""

    key: str
    unit: str
    least: float
    most: float
    meant: str | None
    """The unit that a value outside the range was probably meant in."""


_LEAST_RADIUS = 1e-7  # m
_MOST_RADIUS = 0.1  # m
_MOST_RADIUS_WITHOUT_UNIT = 3e-3  # m; a nozzle of 3 um that was drawn in mm, and wider than capillaries are
_MOST_PRESSURE = 1e7  # Pa
# A slip between m, mm and um makes a vessel a thousand times too flat or too slender.
_FLATTEST = 1e-2
_SLENDEREST = 1e3
_FLATTEST_DUCT = 100  # one side over the other
_SHORTEST_ACTUATOR = 0.01  # of the duct's length
_LONG_RUN = 1e4  # response times of the surface; an end meant in us is a million times too late
_LONG_PULSE = 10  # lengths of the run

_USUAL = (
    _Usual("fluid.density", "kg/m^3", 2.5, 25_000, "g/cm^3"),
    _Usual("fluid.viscosity", "Pa s", 0, 0.75, "cP"),
    _Usual("fluid.surface_tension", "N/m", 1e-4, 2.5, "mN/m"),
    _Usual("fluid.gravity", "m/s^2", 0, 500, "cm/s^2"),
    _Usual("geometry.radius", "m", _LEAST_RADIUS, _MOST_RADIUS, "um"),
    _Usual("geometry.inlet_radius", "m", _LEAST_RADIUS, _MOST_RADIUS, "um"),
    _Usual("geometry.half_width", "m", _LEAST_RADIUS, _MOST_RADIUS, "mm"),
    _Usual("geometry.height", "m", 1e-7, 0.9, "um"),
    _Usual("geometry.rim", "m", 1e-7, 0.9, "um"),
    _Usual("wall.contact_angle", "degrees", math.pi, 180, "rad"),
    _Usual("inlet.pressure", "Pa", 0, _MOST_PRESSURE, None),
    _Usual("chamber.compliance", "m^3/Pa", 0, 1e-6, "pL/bar"),
    _Usual("chamber.helmholtz_period", "s", 1e-8, 0.1, "us"),
    _Usual("chamber.restrictor.length", "m", 1e-7, 0.9, "um"),
    _Usual("chamber.restrictor.radius", "m", 1e-7, 0.02, "um"),
    _Usual("chamber.restrictor.width", "m", 1e-7, 0.04, "um"),
    _Usual("chamber.restrictor.depth", "m", 1e-7, 0.04, "um"),
    _Usual("fluid.thinning.time", "s", 1e-9, 9.0, "us"),
    _Usual("duct.length", "m", 1e-5, 0.9, "mm"),
    _Usual("duct.radius", "m", 1e-6, 0.02, "um"),
    _Usual("duct.width", "m", 1e-6, 0.04, "um"),
    _Usual("duct.depth", "m", 1e-6, 0.04, "um"),
    _Usual("duct.sound_speed", "m/s", 100, 3000, None),
    _Usual("print.frequency", "Hz", 500, 1e7, "kHz"),
    _Usual("print.substrate_speed", "m/s", 0, 30, "mm/s"),
    _Usual("manifold.compliance", "m^3/Pa", 0, 1e-6, "pL/bar"),
    _Usual("actuator.limit", "Pa", 0, 1e8, None),
)


def case_warnings(case: Case) -> list[str]:
    """Likely slips of units, and keys that will have no effect."""
    checks = (_unusual_values, _unusual_ink, _unusual_sizes, _unusual_duct, _unusual_pulse, _without_effect)
    return [warning for check in checks for warning in check(case)]


def varied_ink_warnings(case: Case, varied: Iterable[str]) -> list[str]:
    """For a sweep or a fit of these keys: figures of the chamber that hold for one ink only."""
    keys = {key.lower() for key in varied}
    changing = sorted(key for key in keys if key.startswith(("fluid.viscosity", "fluid.temperature")))
    chamber = case.chamber
    if chamber is None or not changing:
        return []
    warnings = []
    if chamber.resistance and not chamber.restrictor and "chamber.resistance" not in keys:
        warnings.append(
            f"{changing[0]} changes, but chamber.resistance stays as it is, where a real restrictor's would follow "
            "the viscosity. Give its dimensions as chamber.restrictor instead."
        )
    if chamber.helmholtz_period and "chamber.helmholtz_period" not in keys:
        warnings.append(
            f"{changing[0]} changes, but chamber.helmholtz_period stays as it is, where a real chamber's would "
            "shift a little with the ink. To keep the chamber instead, give the compliance that `check` shows."
        )
    return warnings


def _unusual_ink(case: Case) -> Iterator[str]:
    curve = case.fluid.viscosity_at
    if curve and case.fluid.temperature and not curve[0][0] <= case.fluid.temperature <= curve[-1][0]:
        yield "fluid.temperature lies outside the temperatures of fluid.viscosity_at, so the viscosity is extrapolated."


def _unusual_values(case: Case) -> Iterator[str]:
    for key, unit, least, most, meant in _USUAL:
        value: object = case
        for name in key.split("."):
            value = getattr(value, name, None)
        if isinstance(value, float) and not least <= abs(value) <= most:
            large = abs(value) > most
            hint = f'; did you mean "{value:g} {meant}"?' if meant and (large or unit != "m") else "."
            size = "large" if large else "small"
            yield f"{key} = {value:g} {unit} is unusually {size}. A plain number is in {unit}{hint}"


def _bore(case: Case) -> tuple[float, float]:
    """The largest radius and the height, in m."""
    geometry = case.geometry
    if geometry.file is None:
        radii, heights = zip(*geometry.outline(), strict=True)
        return max(radii), max(heights)
    from menisca.core.inputs.meshes.gmsh_file import read_mesh

    points = read_mesh(geometry.file, geometry.unit_length, geometry.dimensions).points
    return float(abs(points[:, :-1]).max()), float(points[:, -1].max())


def _unusual_sizes(case: Case) -> Iterator[str]:
    radius, height = _bore(case)
    usual = _LEAST_RADIUS <= radius <= _MOST_RADIUS
    if case.geometry.file and not usual:
        yield f'The mesh has a radius of {radius:g} m. Check geometry.unit, which is "{case.geometry.unit}".'
    elif case.geometry.file and "unit" not in case.geometry.model_fields_set and radius > _MOST_RADIUS_WITHOUT_UNIT:
        yield (
            f"The mesh has a radius of {radius:g} m, since geometry.unit is not set. "
            'If it was drawn in mm, set geometry.unit = "mm"; if in metres, "m".'
        )
    if case.geometry.profile and not usual:
        yield f'geometry.profile has a radius of {radius:g} m. A plain number is in m; write, say, "15 um".'
    if usual and not _FLATTEST <= height / radius <= _SLENDEREST:
        yield f"The vessel is {height / radius:.3g} times as high as its radius. Check the units of both."
    if case.settling.band is not None and case.settling.band > radius:
        yield f"settling.band = {case.settling.band:g} m is wider than the radius. A plain number is in m."
    fluid = case.fluid
    inertial = math.sqrt(fluid.density * radius**2 * max(radius, height) / fluid.surface_tension)
    viscous = 8 * fluid.viscosity * max(radius, height) / fluid.surface_tension
    slowest = max(inertial, viscous)
    if usual and case.time.end > _LONG_RUN * slowest:
        yield (
            f"time.end = {case.time.end:g} s is very long for a surface that responds in about "
            f"{slowest:.2g} s. A plain number is in s."
        )


def _unusual_duct(case: Case) -> Iterator[str]:
    duct = case.duct
    if duct is None:
        return
    if duct.width and duct.depth and max(duct.width / duct.depth, duct.depth / duct.width) > _FLATTEST_DUCT:
        yield f"duct.width = {duct.width:g} m and duct.depth = {duct.depth:g} m are far apart. Check the units of both."
    if duct.actuator and duct.actuator[1] - duct.actuator[0] < _SHORTEST_ACTUATOR * duct.length:
        yield f"duct.actuator covers under {_SHORTEST_ACTUATOR:.0%} of duct.length. Check the units of both."
    round_trip = 2 * duct.length / duct.sound_speed
    if round_trip > case.end:
        yield (
            f"Sound takes {round_trip:.3g} s along the duct and back, which is longer than the run. "
            "Check the units of duct.length and duct.sound_speed."
        )


def _unusual_pulse(case: Case) -> Iterator[str]:
    from menisca.core.case.waveform import beyond_range, levels_of  # it loads NumPy

    levels = levels_of(case)
    inlet = case.inlet
    end = case.end
    if not levels:
        for key in ("pascal_per_volt", "idle", "shift"):
            is_replayed = key == "pascal_per_volt" and case.controller.name == "replay"
            if getattr(inlet, key) and not is_replayed:
                yield f"inlet.{key} has no effect without a waveform."
        return
    sources = (case.print and case.print.levels) or [inlet.waveform_file]
    for pulse, source in zip(levels, sources, strict=True):
        times = pulse.times
        if times[-1] > _LONG_PULSE * end or times[0] >= end or times[-1] <= 0:
            yield (
                f"The waveform runs from {times[0]:g} s to {times[-1]:g} s, and the run from 0 to {end:g} s. "
                "Times without a unit are in s."
            )
        if beyond := beyond_range(case, pulse):
            yield beyond
        peak = abs(pulse.pressures).max()
        if peak > _MOST_PRESSURE:
            yield f"The waveform reaches {peak:g} Pa, which is unusually large. Check its unit."
        if isinstance(source, Path):
            yield from _unusual_file(inlet, source.name, pulse)
    if inlet.repeat and (inlet.repeat.count - 1) * inlet.repeat.period >= end:
        yield f"The run ends at {end:g} s, before the last of inlet.repeat's pulses."


def _unusual_file(inlet: Inlet, name: str, pulse: Played) -> Iterator[str]:
    from menisca.core.inputs.signals.column_names import names_pressure
    from menisca.core.inputs.signals.levels import end_jumps, pulse_span

    assert pulse.signal
    column = pulse.signal.column
    if inlet.pascal_per_volt is not None and pulse.gain is None:
        yield f"inlet.pascal_per_volt has no effect: {name} holds pressures."
    if pulse.gain is not None and column.dimension is None and names_pressure(column.name):
        yield f'{name}: "{column.name}" has no unit, so it was taken as volts. If it is in Pa, remove pascal_per_volt.'
    for warning in pulse.signal.warnings:
        yield f"{name}: {warning}"
    start, end = end_jumps(pulse.levels)
    if start or end:
        yield (
            f"{name} begins at {start:.4g} {pulse.unit} and ends at {end:.4g} {pulse.unit}"
            f"{' from its idle level' if pulse.idle else ''}. The waveform is zero outside it, so the drive jumps. "
            "Set inlet.idle to the level at which the head idles, or inlet.window to one whole pulse."
        )
    begins = pulse.times[pulse_span(pulse.levels)[0]]
    if begins < 0 and pulse.levels.any():
        yield (
            f"The pulse in {name} begins at {begins:g} s, and what comes before 0 is not played. "
            f"Set inlet.shift = {pulse.shift - begins:g} to play all of it."
        )


def _without_effect(case: Case) -> Iterator[str]:
    for key in ("start", "delay"):
        value = getattr(case.actuator, key)
        if value >= case.end:
            yield f"actuator.{key} = {value:g} s reaches past time.end, so no control will act."
    if case.print and case.print.crosstalk and len(case.print.pattern) == 1:
        yield "print.crosstalk has no effect on one nozzle. Give print.pattern a row for each neighbour."
    if case.is_train and not case.control_repeats and case.controller.name not in ("none", "replay"):
        cause = "actuator.start is not under the period" if case.actuator.repeat else "actuator.repeat = false"
        yield f"Since {cause}, the controller also acts during later pulses, and may cancel them."
    law = case.fluid.thinning
    if law and law.viscosity == case.fluid.viscosity:
        yield "fluid.thinning has no effect: its viscosity, at infinite shear, is that of the ink at rest."
    if case.numerics.scheme == "paper" and case.numerics.tolerance is not None:
        yield 'numerics.tolerance has no effect on scheme = "paper", which takes fixed steps.'
