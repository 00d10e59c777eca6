"""The observer `fields`, read back by meshio and held against exact flows."""

from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

import menisca
from menisca.core.geometry.grid import lagrange
from menisca.core.values import Fields
from menisca.plugins.vtk_files import vtu

DENSITY, RADIUS, HEIGHT = 1000, 1.5e-5, 6e-5
OBSERVE = ("--set", 'observers=[{name="fields", every="4 us"}]')


def series(folder):
    entries = ElementTree.parse(Path(folder, "fields.pvd")).iter("DataSet")
    return [(float(each.get("timestep")), meshio.read(Path(folder, each.get("file")))) for each in entries]


def observed(nozzle, folder, changes):
    observers = [{"name": "fields", "folder": str(folder)}]
    result = menisca.run(menisca.load_case(nozzle, changes | {"observers": observers}))
    assert result.status == "finished"
    return result, series(folder)


def assert_same_series(found, expected, tolerance):
    assert [time for time, _ in found] == [time for time, _ in expected]
    for (_, mesh), (_, wanted) in zip(found, expected, strict=True):
        np.testing.assert_allclose(mesh.points, wanted.points, rtol=0, atol=tolerance * RADIUS)
        for name, values in wanted.point_data.items():
            np.testing.assert_allclose(mesh.point_data[name], values, atol=tolerance * np.abs(values).max())


@pytest.mark.parametrize("scheme", ["accurate", "paper"])
def test_each_time_has_the_mesh_of_that_time(cli, nozzle, scheme):
    assert cli("run", nozzle, "--out", "run", "--set", f"numerics.scheme={scheme}", *OBSERVE).status == 0
    history, files = menisca.load_result("run").history, series("run")
    assert [time for time, _ in files] == [1e-6, 4e-6, 8e-6, 12e-6, 16e-6, 20e-6]
    assert np.ptp(history["z_apex_m"]) > 1e-6
    for time, mesh in files:
        r, y, z = mesh.points.T
        (apex,) = history["z_apex_m"][history["time_s"] == time]
        assert (r.max(), z.min(), abs(y).max()) == pytest.approx((RADIUS, 0, 0), abs=1e-15)
        assert z[r < 1e-15].max() == pytest.approx(apex, abs=1e-15)
        assert z[r > RADIUS - 1e-15].max() == pytest.approx(HEIGHT, abs=1e-15)


@pytest.mark.parametrize(
    ("scheme", "dimensions", "cell"),
    [
        ("accurate", 2, "quad9"),
        ("paper", 2, "triangle"),
        ("accurate", 3, "hexahedron27"),
        ("paper", 3, "hexahedron"),
    ],
)
def test_a_column_between_free_walls_moves_as_a_plug(nozzle, tmp_path, scheme, dimensions, cell):
    """It accelerates by p / (ρ h) - g, and its pressure falls linearly from the inlet to the surface."""
    gravity, push = 5000, 400
    changes = {
        "fluid.gravity": gravity,
        "geometry.dimensions": dimensions,
        "wall": {"contact_line": "moving", "contact_angle": 90, "slip_length": 100},
        "inlet": {"pressure": push},
        "time": {"end": 3e-7, "step": 1e-7},
        # The paper's pressure stabilisation leaks, by the square of the cells' size.
        "numerics": {"scheme": scheme, "cells": [2, 2] if scheme == "accurate" else [3, 12]},
    }
    _, files = observed(nozzle, tmp_path / "plug", changes)
    assert len(files) == 3
    for time, mesh in files:
        assert mesh.cells[0].type == cell
        speed = (push / (DENSITY * HEIGHT) - gravity) * time
        velocity, pressure = mesh.point_data["velocity_m_per_s"], mesh.point_data["pressure_Pa"]
        np.testing.assert_allclose(velocity - [0, 0, speed], 0, atol=0.01 * speed)
        np.testing.assert_allclose(pressure, push * (1 - mesh.points[:, 2] / HEIGHT), atol=0.01 * push)


def test_pressure_is_hydrostatic_under_a_curved_surface_at_rest(nozzle, tmp_path):
    changes = {
        "fluid.gravity": 5000,
        "wall": {"contact_line": "moving", "contact_angle": 88, "slip_length": 1e-6},
        "inlet": {"pressure": 50},
        "initial.surface": "static",
        "time.end": 2e-6,
    }
    for _, mesh in observed(nozzle, tmp_path / "rest", changes)[1]:
        expected = 50 - DENSITY * 5000 * mesh.points[:, 2]
        np.testing.assert_allclose(mesh.point_data["pressure_Pa"], expected, atol=1e-3 * np.ptp(expected))


# From VTK's documentation: the corners whose mean each further node is.
MIDDLES = {
    "triangle": "01 12 20",
    "quadrilateral": "01 12 23 30 0123",
    "tetrahedron": "01 12 20 03 13 23",
    "hexahedron": "01 12 23 30 45 56 67 74 04 15 26 37 0347 1256 0145 2367 0123 4567 01234567",
}
EDGES_FROM_FIRST = {
    "triangle": [1, 2],
    "quadrilateral": [1, 3],
    "tetrahedron": [1, 2, 3],
    "hexahedron": [1, 3, 4],
}


@pytest.mark.parametrize("cell_type", MIDDLES)
@pytest.mark.parametrize("mirror", [1, -1])
def test_nodes_are_in_vtks_order_and_cells_are_upright(tmp_path, cell_type, mirror):
    points = lagrange(cell_type, 2).points.copy()
    points[:, 0] *= mirror
    cells = np.arange(len(points))[None]
    (tmp_path / "cell.vtu").write_bytes(vtu(Fields(points, cells, cell_type, 2, points, points[:, 0]), 0.5))
    mesh = meshio.read(tmp_path / "cell.vtu")
    nodes = mesh.points[mesh.cells[0].data[0]][:, [0, 2] if points.shape[1] == 2 else [0, 1, 2]]
    middles = [nodes[list(map(int, corners))].mean(axis=0) for corners in MIDDLES[cell_type].split()]
    np.testing.assert_allclose(nodes[-len(middles) :], middles, atol=1e-12)
    assert np.linalg.det(nodes[EDGES_FROM_FIRST[cell_type]] - nodes[0]) == pytest.approx(1)


def test_a_file_holds_its_time_and_what_the_ink_carries(tmp_path):
    points = lagrange("triangle", 2).points
    carried = {"dye": points[:, :1], "stress_Pa": np.hstack([points, points])}
    fields = Fields(points, np.arange(6)[None], "triangle", 2, points, points[:, 0], carried)
    (tmp_path / "cell.vtu").write_bytes(vtu(fields, 0.5))
    mesh = meshio.read(tmp_path / "cell.vtu")
    assert mesh.field_data["TimeValue"] == [0.5]
    for name, values in carried.items():
        np.testing.assert_array_equal(mesh.point_data[name], values)


def test_two_processes_write_what_one_does(cli, launch, nozzle, tmp_path):
    assert cli("run", nozzle, "--out", "one", *OBSERVE).status == 0
    done = launch("menisca", "run", nozzle, "--out", "two", *OBSERVE, processes=2)
    assert done.returncode == 0, done.stderr
    assert_same_series(series("two"), series("one"), 1e-6)


@pytest.mark.parametrize("checkpoint", ["latest", "earlier", "none"])
def test_a_resumed_run_loses_and_doubles_no_time(cli, nozzle, probe, monkeypatch, checkpoint):
    options = ("--set", 'controller={name="probe", mishap="raises", at_step=13}', *OBSERVE)
    assert cli("run", nozzle, "--out", "cut", "--checkpoint-every", 0, *options).status == 1
    assert [time for time, _ in series("cut")] == [1e-6, 4e-6, 8e-6, 12e-6]
    for name in {"earlier": ["checkpoint"], "none": ["checkpoint", "checkpoint-previous"]}.get(checkpoint, []):
        Path("cut", f"{name}.npz").unlink()
    Path("cut/fields.pvd").unlink()  # as after a kill before the index was brought up to date
    monkeypatch.setenv("MENDED", "1")
    assert cli("resume", "cut").status == 0
    assert cli("run", nozzle, "--out", "whole", *options).status == 0
    assert_same_series(series("cut"), series("whole"), 1e-9)
    assert len(list(Path("cut/fields").iterdir())) == 6


def test_by_default_a_long_run_gets_a_hundred_files(nozzle, tmp_path):
    _, files = observed(nozzle, tmp_path / "long", {"numerics.scheme": "paper", "time.step": 1e-7})
    np.testing.assert_allclose([time for time, _ in files[1:]], np.arange(1, 101) * 2e-7)


def test_python_never_replaces_fields_and_says_when_it_has_no_folder(nozzle, tmp_path, caplog):
    observed(nozzle, tmp_path / "taken", {"time.end": 1e-6})
    with pytest.raises(menisca.CaseError, match="already holds fields"):
        observed(nozzle, tmp_path / "taken", {"time.end": 2e-6})
    assert len(series(tmp_path / "taken")) == 1
    menisca.run(menisca.load_case(nozzle, {"time.end": 1e-6}), observers=["fields"])
    assert "`fields` writes nothing" in caplog.text


@pytest.mark.parametrize("every", ["0", '"3 m"', "nan"])
def test_a_bad_interval_is_refused(cli, nozzle, every):
    done = cli("run", nozzle, "--set", f'observers=[{{name="fields", every={every}}}]')
    assert (done.status, "observers.0.every" in done.err, Path("out").exists()) == (2, True, False)
