"""Cases and measurements that the engine's tests share."""

from importlib.resources import files

import numpy as np

import menisca

ACTUATED = {"time.step": 1e-6, "actuator.start": 5e-6, "actuator.limit": 15000}
COARSE = {"numerics.cells": [3, 4]}
CHAMBER = {"chamber": {"compliance": 2e-20, "resistance": 2e12, "inertance": 1e8}}
TAPER = {
    "fluid": {"density": 1000, "viscosity": 1.5e-3, "surface_tension": 0.04},
    "geometry": {"kind": "nozzle", "radius": 1.2e-5, "inlet_radius": 2.4e-5, "height": 5e-5},
    "inlet.waveform": [[0, 0], [1e-6, -7000], [4e-6, -7000], [5e-6, 0]],
    "time.end": 1.2e-4,
}
SMALL_NOZZLE = """
[fluid]
density = 1000
viscosity = 1e-3
surface_tension = 0.05
[geometry]
kind = "tube"
radius = 1.5e-5
height = 6e-5
[wall]
contact_line = "pinned"
[inlet]
waveform = [[0, 0], [1e-6, -15000], [4e-6, -15000], [5e-6, 0]]
[time]
end = 2e-5
step = 1e-6
[numerics]
cells = [3, 4]
"""


def example(name, *changes):
    """A bundled case, with each table of changes applied in turn."""
    case = menisca.load_case(files("menisca.cases") / f"{name}.toml")
    for change in changes:
        case = case.updated(change)
    return case


def finished(case, controller=None, **plugins):
    result = menisca.run(case, controller, **plugins)
    assert result.status == "finished", result.message
    return result


def pulse(stress):
    return {"inlet.waveform": [[0, 0], [1e-6, stress], [4e-6, stress], [5e-6, 0]]}


def apex_gap(result, other):
    """The largest difference in apex height, as a fraction of the other's range."""
    from scipy.interpolate import CubicSpline

    ours, theirs = result.history, other.history
    gap = ours["z_apex_m"] - CubicSpline(theirs["time_s"], theirs["z_apex_m"])(ours["time_s"])
    return np.abs(gap).max() / np.ptp(theirs["z_apex_m"])


def growth_rates(times, values, count):
    """Prony's method: the complex rates of the `count` exponentials that make up a curve."""
    from scipy.interpolate import CubicSpline

    even = np.linspace(times[0], times[-1], 600)
    windows = np.lib.stride_tricks.sliding_window_view(CubicSpline(times, values)(even), 200)
    shapes = np.linalg.svd(windows, full_matrices=False)[2][:count].T
    return np.log(np.linalg.eigvals(np.linalg.pinv(shapes[:-1]) @ shapes[1:]) + 0j) / (even[1] - even[0])


class Watcher(menisca.Observer):
    """Keeps what `measure(run, step)` gives after each step."""

    def __init__(self, measure):
        super().__init__()
        self.measure, self.seen = measure, []

    @menisca.hookimpl
    def start_run(self, run):
        self.run = run

    @menisca.hookimpl
    def after_step(self, step):
        self.seen.append(self.measure(self.run, step))


def watch(case, measure, controller=None):
    watcher = Watcher(measure)
    return finished(case, controller, observers=[watcher]), watcher.seen


def surface_nodes(fields):
    """(r, z) along the surface of a generated 2D mesh, from the axis out. Needs vertical spines."""
    r, z = fields.points.T
    radii, column = np.unique(r.round(15), return_inverse=True)
    heights = np.zeros(len(radii))
    np.maximum.at(heights, column, z)
    return radii, heights


def volume_mismatch(case):
    """The gap between the change in volume and the inlet's flux, by Simpson's rule, over the volume moved."""
    from scipy.integrate import cumulative_simpson

    result, flux = watch(case, lambda run, step: step.state.inlet_speed * run.inlet_area)
    times, volume = result.history["time_s"], result.history["volume_m3"]
    through = cumulative_simpson([0.0, *flux], x=times, initial=0.0)
    return result, np.abs(volume - volume[0] - through).max() / np.abs(np.diff(volume)).sum()
