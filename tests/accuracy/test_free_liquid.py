"""A free cylinder and a free drop on the jet's scheme, against the rates of linear theory."""

import numpy as np
import pytest
from jets import REFERENCE
from runs import growth_rates
from scipy.special import eval_legendre

import menisca
from menisca.core.fem.stack import MPI
from menisca.core.geometry.layout import Layout
from menisca.core.geometry.triangles import curve as curves
from menisca.core.geometry.triangles.meshing import mesh_under
from menisca.core.liquid.domain import Domain
from menisca.core.liquid.jet.remesher import Remesher, SourceFlow
from menisca.core.liquid.schemes.tape import Tape
from menisca.core.liquid.stepper import TimeLevel

OHNESORGE = pytest.mark.parametrize("ohnesorge", [0.1, 0.3])
RIPPLE = 2e-3  # radii; small enough to stay linear
WAVENUMBER = 0.7
HALF_LENGTH = 36.0  # radii; the ends retract, but news of that does not reach the middle in time


def remesher_for(ohnesorge, refinement):
    """With a radius, a density and a surface tension of 1."""
    case = menisca.Case(
        fluid={"density": 1, "viscosity": ohnesorge, "surface_tension": 1, "gravity": 0},
        geometry={"kind": "tube", "radius": 1, "height": 2},
        wall={"contact_line": "pinned"},
        time={"end": 10},
        numerics={"jet_refinement": refinement},
    )
    return Remesher(Domain(Layout.with_defaults(case), MPI.COMM_SELF))


def released(remesher, curve, end, measure):
    """Times and measurements of a free body that starts at rest, remeshed as a piece in flight is."""
    mesh, _ = mesh_under(curve, None, remesher.sizing)
    still = (np.zeros(mesh.points.shape), np.zeros(0), curve)
    source = SourceFlow(mesh.points, mesh.cells, curve, TimeLevel(time=0.0, state=np.zeros(0)), lambda _: still)
    body, _ = remesher.fresh(curve, None, source)
    rows = []
    while body.now.time < end:
        if remesher.has_outgrown(body, None):
            body, _ = remesher.refitted(body, None)
        body.step(Tape(), end)
        rows.append((body.now.time, measure(curves.along(body.curve, curves.evenly(body.curve, 16)))))
    return np.array(rows).T


def exact(name, **wanted):
    rows = np.genfromtxt(REFERENCE / name, delimiter=",", names=True)
    for column, value in wanted.items():
        rows = rows[rows[column] == value]
    return rows[0]


def rippled_cylinder():
    angles = np.linspace(0, np.pi / 2, 21)[:-1]
    cap = np.column_stack([np.sin(angles), -HALF_LENGTH - np.cos(angles)])
    heights = np.linspace(-HALF_LENGTH, HALF_LENGTH, 801)
    curve = np.vstack([cap, np.column_stack([np.ones(len(heights)), heights]), cap[::-1] * [1, -1]])
    curve[:, 0] *= 1 + RIPPLE * np.cos(WAVENUMBER * curve[:, 1])
    return curve


def middle_ripple(points):
    heights = np.linspace(-np.pi, np.pi, 64, endpoint=False) / WAVENUMBER
    middle = points[np.abs(points[:, 1]) < HALF_LENGTH / 4]
    return 2 * np.mean(np.interp(heights, middle[:, 1], middle[:, 0]) * np.cos(WAVENUMBER * heights))


def second_harmonic(points):
    radii = np.hypot(*points.T)
    return np.polynomial.legendre.legfit(points[:, 1] / radii, radii, 6)[2]


@OHNESORGE
def test_a_cylinders_growth_rate(check, ohnesorge):
    times, ripples = released(remesher_for(ohnesorge, 1), rippled_cylinder(), 7.0, middle_ripple)
    late = times > 2
    # From rest, a wave that dies away starts along with the one that grows.
    rate = growth_rates(times[late], ripples[late], 2).real.max()
    expected = exact("jet-growth.csv", ohnesorge=ohnesorge, kR=WAVENUMBER)["growth_rate"]
    check(f"Cylinder at Oh = {ohnesorge}, growth rate", "Rayleigh, Chandrasekhar", abs(rate / expected - 1), 0.01)


@OHNESORGE
def test_a_drops_oscillation(check, ohnesorge):
    polar = np.linspace(np.pi, 0, 201)
    radii = 1 + 5 * RIPPLE * eval_legendre(2, np.cos(polar))
    curve = radii[:, None] * np.column_stack([np.sin(polar), np.cos(polar)])
    times, amplitudes = released(remesher_for(ohnesorge, 1), curve, 6.0, second_harmonic)
    late = times > 1
    # Beside the pair that rings there are vortices that die away, and the mesh's own rest shape.
    rates = growth_rates(times[late], amplitudes[late], 5)
    expected = exact("drop-modes.csv", mode=2, ohnesorge=ohnesorge)
    rate = rates[np.abs(rates - 1j * expected["rayleigh_frequency"]).argmin()]
    name = f"Drop at Oh = {ohnesorge}"
    check(f"{name}, frequency", "Chandrasekhar", abs(rate.imag / expected["angular_frequency"] - 1), 0.01)
    check(f"{name}, damping", "Chandrasekhar", abs(-rate.real / expected["decay_rate"] - 1), 0.01)
