"""Seeded random print heads, in the ranges of real ones."""

import math

import numpy as np

import menisca


def random_head(seed, weber=None, *, widest_inlet=1.8, most_resistance=1.5):
    """A head with a trapezoid about half a Helmholtz period wide. One in four has no chamber, and pulls after it.

    `weber` is ρU²R/σ for the speed U that the pulse would give a plug in the nozzle. Drops leave from about 10.
    By default it is drawn from too weak to too strong.
    """
    draw = np.random.default_rng(seed).uniform
    radius = draw(8e-6, 30e-6)
    length = radius * draw(2, 5)
    inlet_radius = radius * draw(1, widest_inlet)
    density = draw(900, 1200)
    viscosity = math.exp(draw(math.log(1e-3), math.log(15e-3)))
    tension = draw(0.025, 0.072)
    frequency = 2 * math.pi * draw(60e3, 250e3)
    inertance = density * length / (math.pi * radius * inlet_radius)
    resistance = 8 * viscosity * length / math.pi * np.mean(np.linspace(radius, inlet_radius, 50) ** -4.0)
    restrictor = {"inertance": inertance * draw(0.7, 3), "resistance": resistance * draw(0.3, most_resistance)}
    compliance = (1 / inertance + 1 / restrictor["inertance"]) / frequency**2
    has_chamber = draw() < 0.75
    pulls_first = has_chamber and draw() < 0.6
    back_pressure = -draw(0, 0.4) * tension / radius * (draw() < 0.5)
    drawn_weber = math.exp(draw(math.log(2), math.log(80)))

    speed = math.sqrt((weber or drawn_weber) * tension / (density * radius))
    width = math.pi / frequency * draw(0.9, 1.1)
    edge = 0.25 * width
    impedance = inertance * frequency * (0.6 if pulls_first else 1.0 if has_chamber else 0.35) + resistance
    height = math.pi * radius**2 * speed * impedance * (-1 if pulls_first else 1)
    waveform = [[0, 0], [edge, height], [width, height], [width + edge, 0]]
    if not has_chamber:
        waveform += [[width + 1.5 * edge, -0.5 * height], [2 * width, -0.5 * height], [2 * width + edge, 0]]
    return menisca.Case(
        fluid={"density": density, "viscosity": viscosity, "surface_tension": tension},
        geometry={"kind": "nozzle", "radius": radius, "inlet_radius": inlet_radius, "height": length},
        wall={"contact_line": "pinned"},
        inlet={"pressure": back_pressure, "waveform": waveform},
        chamber={"compliance": compliance, **restrictor} if has_chamber else None,
        initial={"surface": "static"},
        time={"end": 4 * width + 8 * math.sqrt(density * radius**3 / tension) + 15 * viscosity * radius / tension},
    )


def any_real_head(seed):
    """Over the whole range of real inlets and restrictors, with a pulse from barely enough to far too strong."""
    weber = math.exp(np.random.default_rng([seed, 1]).uniform(math.log(10), math.log(120)))
    return random_head(seed, weber, widest_inlet=3, most_resistance=3)


def with_actuator(head, band=1 / 100):
    """It is as strong as the pulse and starts after it, and the run is three times as long. `band` is in radii."""
    pulse = np.array(head.inlet.waveform)
    actuator = {"limit": float(abs(pulse[:, 1]).max()), "start": float(pulse[-1, 0])}
    return head.updated(
        {"actuator": actuator, "settling.band": band * head.geometry.radius, "time.end": 3 * head.time.end}
    )
