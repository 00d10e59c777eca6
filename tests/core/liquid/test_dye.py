"""A passive dye, which this file alone adds to the engine.

It is neither made nor lost, so its amount stays what it was. That is integrated here, from the field as a user gets it.
"""

from pathlib import Path

import basix
import meshio
import numpy as np
import pytest
from heads import random_head
from jets import QUICK, firing, mems_head, trapezoids

import menisca
from menisca.core.physics import conversion
from menisca.core.physics.ink import CarriedField, Ink
from menisca.core.run.baseline import uncontrolled

NAMES = ["dye", "film"]


class Dye(Ink):
    """A cloud of dye under the surface, and a film on it that is thickest at the apex."""

    def __init__(self, top):
        def cloud(points):
            return np.exp(-(points[:, 0] ** 2) / 0.5 - (points[:, 1] - top + 0.3) ** 2 / 0.8)

        self.fields = (
            CarriedField("dye", rest=(0.0,), initial=cloud),
            CarriedField("film", rest=(0.0,), on_surface=True, initial=lambda points: 1.5 - points[:, 0] ** 2),
        )

    @classmethod
    def of(cls, case, units):
        return cls(case.geometry.outline()[-1][1] / units.length)

    def change(self, name, flow):
        from ufl import tr

        return -flow.fields["film"] * tr(flow.gradient) if name == "film" else None


@pytest.fixture(autouse=True)
def dyed(monkeypatch):
    monkeypatch.setattr(conversion, "INK_LAWS", [*conversion.INK_LAWS, Dye])


def integral(points, values, cell_type):
    """Over quadratic cells that are turned about the axis. Each argument has a row of nodal values for each cell."""
    shape = basix.CellType[cell_type]
    places, weights = basix.make_quadrature(shape, 8)
    element = basix.create_element(basix.ElementFamily.P, shape, 2, basix.LagrangeVariant.equispaced)
    basis, *slopes = element.tabulate(1, places)[..., 0]
    tangents = np.einsum("dqn,cnx->cqdx", slopes, points)
    sizes = np.sqrt(np.linalg.det(tangents @ tangents.swapaxes(2, 3)))
    return float((2 * np.pi * (points[:, :, 0] @ basis.T) * (values @ basis.T) * sizes * weights).sum())


def amounts(plant):
    """Of the dye and the film: on the nozzle, and in the pieces that have broken off."""
    fields = plant.regime.fields()
    dye = integral(fields.points[fields.cells], fields.carried["dye"][fields.cells, 0], fields.cell_type)
    surface = np.linalg.norm(plant.regime.outline()[:, None] - fields.points, axis=2).argmin(axis=1)
    edges = surface[np.arange(0, len(surface) - 1, 2)[:, None] + [0, 2, 1]]
    film = integral(fields.points[edges], fields.carried["film"][edges, 0], "interval")
    gone = [*plant.ledger.departures, *(piece for piece in plant.ledger.returns if piece.landed is None)]
    return np.array([dye, film]), np.array([sum(piece.carried[name][0] for piece in gone) for name in NAMES])


def test_its_amount_is_kept_from_the_meniscus_through_a_drop_and_back():
    case = firing("trumpet", QUICK, {"time.end": 7e-5})
    delayed = [[time + 2e-6, stress] for time, stress in case.inlet.waveform]
    loop = uncontrolled(case.updated({"inlet.waveform": delayed}))
    first, _ = amounts(loop.plant)
    regimes = []
    worst = 0
    while not loop.done:
        loop.advance()
        on_nozzle, gone = amounts(loop.plant)
        worst = np.maximum(worst, abs((on_nozzle + gone) / first - 1))
        regimes.append(bool(loop.plant.jet))
    assert worst.max() < 0.01
    assert (gone / first > 0.5).all() and on_nozzle[0] / first[0] > 0.02
    assert not regimes[0] and any(regimes) and not regimes[-1]


@pytest.mark.verify
@pytest.mark.parametrize("seed", [0, 2, 5])
def test_its_amount_is_kept_in_a_random_head(seed):
    loop = uncontrolled(random_head(seed, weber=25))
    first, _ = amounts(loop.plant)
    while not loop.done:
        loop.advance()
    assert loop.plant.ledger.departures
    np.testing.assert_allclose(sum(amounts(loop.plant)), first, rtol=0.01)


def test_a_piece_that_falls_back_returns_its_dye():
    loop = uncontrolled(firing("trumpet", QUICK, {"time.end": 7e-5}))
    first, _ = amounts(loop.plant)
    while not loop.plant.jet:
        loop.advance()
    loop.plant.jet._falls_back = lambda centre, speed: True
    while not loop.plant.ledger.returns:
        loop.advance()
    piece = loop.plant.ledger.returns[0]
    piece.lower_end = 0.0
    piece.volume = 0.1  # the whole drop would flood the plate
    loop.advance()
    assert piece.landed
    np.testing.assert_allclose(amounts(loop.plant)[0], first, rtol=0.01)


def test_a_jet_that_takes_up_a_drop_takes_its_dye():
    chase = {"inlet.waveform": trapezoids((0, 19), (20e-6, 28)), "numerics.jet_refinement": 0.7}
    plant = uncontrolled(mems_head(chase)).plant
    while not plant.ledger.chases:
        before = sum(amounts(plant)) if plant.ledger.departures else None
        plant.advance(0.0, 40e-6, True)
    on_nozzle, gone = amounts(plant)
    np.testing.assert_allclose(on_nozzle + gone, before, rtol=0.01)
    assert (gone < 0.01 * before).all()


def test_it_is_resumed_and_written_to_the_field_files(cli, troublemakers, monkeypatch):
    observers = [{"name": "saboteur"}, {"name": "fields", "every": 4e-6}]
    Path("head.toml").write_text(firing("trumpet", QUICK, {"observers": observers}).to_toml())
    assert cli("run", "head.toml", "--out", "whole").status == 0
    for command, step in [(("run", "head.toml", "--out", "run"), 60), (("resume", "run"), 160)]:
        with monkeypatch.context() as patch:
            patch.setenv("SABOTAGE", f"SIGINT@{step}")
            assert cli(*command).status == 130
    assert menisca.load_result("run").history["ejected_m3"][-1] > 0

    with monkeypatch.context() as patch:
        patch.setattr(conversion, "INK_LAWS", [])
        assert "carries other fields" in cli("resume", "run").err
    assert cli("resume", "run").status == 0
    files = sorted(Path("whole/fields").iterdir())
    assert [file.read_bytes() for file in files] == [Path("run/fields", file.name).read_bytes() for file in files]
    first = meshio.read(files[0]).point_data
    assert first["dye"].max() == pytest.approx(1, abs=0.05) and first["film"].max() == pytest.approx(1.5, abs=0.01)
    assert meshio.read(files[-1]).point_data["dye"].max() > 0.05
