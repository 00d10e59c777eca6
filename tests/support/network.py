"""The exact linear network of long pinned nozzles, each with a chamber or a duct, on one manifold. In SI."""

import numpy as np
from line import _propagation, round_impedance


def displaced_volumes(case, times):
    """For each nozzle of the case's print, by inverting the Laplace transform along a line right of its poles."""
    count = 8192
    span = 4 * times[-1]
    even = np.arange(count) * span / count
    damping = 10 / span
    s = damping + 2j * np.pi * np.fft.rfftfreq(count, span / count)
    drives = np.fft.rfft([_drive(case, row, even) * np.exp(-damping * even) for row in case.print.pattern])

    # With Q into a nozzle and its drive d, the manifold has the pressure a Q + b d, and gives the flow c Q + e d.
    a, b, c, e = _two_port(case, s)
    manifold = case.manifold
    impedance = manifold.copies / (s * manifold.compliance + 1 / (manifold.resistance + s * manifold.inertance))
    pressure = -impedance * (e - c * b / a) * drives.sum(axis=0) / (1 + impedance * len(drives) * c / a)
    volumes = np.fft.irfft((pressure - b * drives) / (a * s)) * np.exp(damping * even)
    return [np.interp(times, even, volume) for volume in volumes]


def _drive(case, row, times):
    starts = [slot / case.print.frequency for slot, digit in enumerate(row) if digit == "1"]
    return sum((np.interp(times - start, *np.transpose(case.inlet.waveform)) for start in starts), 0 * times)


def _two_port(case, s):
    radius = case.geometry.radius
    surface = 8 * case.fluid.surface_tension / (np.pi * radius**4 * s)
    nozzle = case.geometry.height * round_impedance(case.fluid, radius, s) + surface
    if chamber := case.chamber:
        restrictor = chamber.resistance + s * chamber.inertance
        c, e = 1 + s * chamber.compliance * nozzle, -s * chamber.compliance
        return nozzle + restrictor * c, restrictor * e, c, e
    per_length, gamma = _propagation(case, s)
    own = per_length / gamma
    cosh, sinh = np.cosh(gamma * case.duct.length), np.sinh(gamma * case.duct.length)
    return nozzle * cosh + own * sinh, 1 - cosh, nozzle * sinh / own + cosh, -sinh / own
