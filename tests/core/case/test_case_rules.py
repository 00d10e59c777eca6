"""What a case may hold, and what is said when it does not."""

import json
import math
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import jsonschema
import pytest

from menisca.core.case import Case, Fluid, Geometry, PluginChoice, Time, Wall, case_schema, case_warnings
from menisca.core.errors import CaseError

ROOT = Path(__file__).parents[3]
MOVING = {"wall.contact_line": "moving", "wall.contact_angle": 60, "wall.slip_length": 1e-6}
PULSE = {"inlet.waveform": [[0, 0], [1e-6, -100], [5e-6, 0]]}
CHAMBER = {"chamber": {"compliance": 1e-19, "resistance": 1e13}}
PROFILE = {"geometry.kind": "nozzle", "geometry.profile": [[3e-5, 0], [2e-5, 4e-5], [1e-5, 8e-5]]}


def test_defaults(load):
    case = load()
    assert (case.fluid.gravity, case.inlet.pressure, case.chamber, case.time.step) == (9.81, 0, None, None)
    assert (case.numerics.scheme, case.numerics.solver, case.controller.name) == ("accurate", "auto", "none")
    assert [(objective.name, objective.weight) for objective in case.objectives] == [("kinetic-energy", 1)]


def test_every_mistake_is_listed_at_once(refusal, tube_text):
    text = tube_text.replace("density", "densty").replace("1e-3", "-1e-3").replace("pinned", "moving")
    overrides = {"wall.chi": -1, "inlet.waveform_file": "no.csv", "actuator.shape": "field", **CHAMBER}
    message = refusal(overrides, text, check_plugins=lambda tables, folder: ["controller.x: unknown"])
    assert "7 mistakes" in message
    assert "fluid.densty = 1000: unknown key; did you mean density? (line 3)" in message
    assert "fluid.viscosity = -0.001: must be greater than 0 Pa s (line 4)" in message
    for key in ("wall.chi", "wall.contact_angle", "inlet.waveform_file", "actuator.shape", "controller.x"):
        assert f"- {key}" in message


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        ({"geometry.kind": "tub"}, 'did you mean "tube"'),
        ({"fluids.density": 1}, "did you mean fluid"),
        ({"time.radius": 1}, "belongs under [geometry]"),
        ({"fluid": 3}, "fluid = 3: must be a table"),
        ({"fluid.density": True}, "expected a density"),
        ({"flight.air_density": -1}, "0 or more"),
        ({"geometry.radius": None}, "geometry.radius: is missing"),
        ({"geometry.height": None}, "geometry.height: is missing"),
        ({"geometry.half_width": 1e-5}, 'not used by kind = "tube"'),
        ({"geometry.unit": "um"}, "mesh file only"),
        ({"geometry.kind": "nozzle"}, "geometry.inlet_radius: is missing"),
        ({"geometry.rim": 5e-5}, "at most the rim"),
        ({"geometry.tilt": 5}, "dimensions = 3"),
        ({"geometry.aspect": 2}, "dimensions = 3"),
        ({"geometry": {"kind": "channel", "half_width": 1, "height": 1, "dimensions": 3}}, "2 for a channel"),
        (PROFILE | {"geometry.radius": 1e-5}, "beside a profile"),
        (PROFILE | {"geometry.rim": 9e-5}, "profile's last z"),
        (PROFILE | {"geometry.profile": [[1, 1], [1, 2]]}, "z = 0"),
        (PROFILE | {"geometry.profile": [[1, 0], [2, 0]]}, "z must rise"),
        (PROFILE | {"geometry.profile": [[1, 0], [0, 1]]}, "r must be greater than 0"),
        (MOVING | {"wall.contact_angle": 180}, "less than 180"),
        (MOVING | {"wall.slip_length": None}, "slip_length (m) or chi"),
        (MOVING | {"wall.chi": 1}, "keep one"),
        ({"initial.surface": "cap"}, "wall.contact_angle: is missing"),
        (PULSE | {"inlet.closed": True}, "inlet.waveform = "),
        ({"inlet.closed": True, "inlet.pressure": 1}, "inlet.pressure = "),
        (CHAMBER | {"inlet.closed": True}, "shuts the chamber off"),
        ({"chamber.compliance": 1e-19}, "both be 0"),
        ({"inlet.waveform": [[1, 0], [0, 0]]}, "times in order"),
        ({"inlet.waveform": [[0, 0], [1, 5, 3]]}, "decimal comma"),
        ({"inlet.waveform": [[0, 0], [1, "5 V"]]}, "pascal_per_volt"),
        ({"inlet.waveform": [[0, 0], [1, "5 Pa"]], "inlet.pascal_per_volt": 2}, "pascal_per_volt"),
        ({"inlet.repeat": {"period": 1, "count": 2}}, "nothing to repeat"),
        (PULSE | {"inlet.repeat": {"period": 4e-6, "count": 2}}, "shorter than the pulse"),
        ({"numerics.cells": [1, 4]}, "at least 2 across"),
        ({"numerics.cells": [4.5, 4]}, "whole numbers"),
        ({"numerics.petsc_options": {"ksp_rtol": [1]}}, "ksp_rtol must be"),
        ({"time.step": 1}, "at most time.end"),
        ({"objectives": []}, "weight above 0"),
        ({"observers": [{"every": 1}]}, "observers.0.name: is missing"),
        ({"time.step": 1e-12}, "limit of 5,000,000"),
        ({"numerics.cells": [5000, 5000]}, "limit of 1,000,000"),
        ({"numerics.cells": [200, 200], "geometry.dimensions": 3}, "limit of 1,000,000"),
        (PULSE | {"inlet.repeat": {"period": 1, "count": 10**9}}, "limit of 100,000"),
        ({"inlet.waveform": [[i, 0] for i in range(10_001)]}, "limit of 10,000"),
        ({"fluid.density": 1e300}, "limit"),
        ({"fluid.density": 1e-300}, "limit"),
    ],
)
def test_a_mistake_is_named(refusal, overrides, said):
    assert said in refusal(overrides)


@pytest.mark.parametrize("value", [math.nan, math.inf, "nan", "-inf", "1e999", 10**400])
def test_no_key_takes_a_number_that_is_not_finite(refusal, value):
    definitions = case_schema()["$defs"]
    for table in (
        "Fluid",
        "Geometry",
        "Wall",
        "Inlet",
        "Chamber",
        "Time",
        "Numerics",
        "Actuator",
        "Settling",
    ):
        for name, schema in definitions[table]["properties"].items():
            if "anyOf" in schema and name != "column":  # which may be any name
                key = f"{table.lower()}.{name}"
                assert any(key in line and "finite" in line for line in refusal({key: value}).split("\n"))
    assert "finite" in refusal({"inlet.waveform": [[0, 0], [1, value]]})
    if not isinstance(value, str):
        assert "controller.gains" in refusal({"controller.gains": [1, {"a": value}]})


@pytest.mark.parametrize(
    ("key", "text", "expected"),
    [
        *[("geometry.radius", text, 15e-6) for text in ("15 um", "15 µm", "15μm", "0.015 mm", " 15e-6 ")],
        *[("fluid.viscosity", f"3 {unit}", 3e-3) for unit in ("cP", "cps", "mPa s", "mPa·s", "mPa.s", "mPas")],
        *[("fluid.surface_tension", f"32 {unit}", 0.032) for unit in ("mN/m", "dyn/cm", "mN m-1")],
        *[("fluid.density", f"1.05 {unit}", 1050) for unit in ("g/cm^3", "g/cm3", "g/cm³", "g/mL")],
        ("inlet.pressure", "−20 mbar", -2000),
        ("inlet.pressure", "-2 cmH2O", -196.133),
        ("actuator.rate", "10 kPa/us", 1e10),
        ("chamber.compliance", "10 pL/bar", 1e-19),
        ("chamber.resistance", "20 kPa s/uL", 2e13),
        ("wall.contact_angle", "30°", 30),
        ("wall.contact_angle", "0.25 turn", 90),
    ],
)
def test_units(load, key, text, expected):
    table, name = key.split(".")
    assert getattr(getattr(load(CHAMBER | {key: text}), table), name) == expected


@pytest.mark.parametrize(
    ("key", "text", "said"),
    [
        ("geometry.radius", "3 s", "unit of time; expected a length"),
        ("geometry.radius", "15 mikron", "not a known unit"),
        ("geometry.radius", "15 \udcb5m", "not a known unit"),
        ("geometry.radius", "1,5 um", "decimal comma"),
        ("geometry.radius", "1 m**9**9**9", "not a known unit"),
        ("fluid.viscosity", "3 cSt", "kinematic"),
        ("wall.contact_angle", "30 percent", "expected an angle"),
    ],
)
def test_wrong_units(refusal, key, text, said):
    assert said in refusal({key: text})


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        ({"geometry.radius": 15}, '"15 um"'),
        ({"fluid.viscosity": 3}, '"3 cP"'),
        ({"fluid.surface_tension": 32}, '"32 mN/m"'),
        ({"fluid.density": 1.05}, '"1.05 g/cm^3"'),
        ({"wall.contact_angle": 1.2}, '"1.2 rad"'),
        ({"time.end": 300}, "time.end"),
        ({"inlet.waveform": [[0, 0], [1, -100], [5, 0]]}, "Times without a unit"),
        ({"actuator.start": 5}, "actuator.start"),
    ],
)
def test_a_likely_slip_of_units_is_warned_of(load, overrides, said):
    assert case_warnings(load(PULSE)) == []
    assert said in " ".join(case_warnings(load(overrides)))


def test_outlines_and_rims(load):
    tube = load().geometry
    assert (tube.outline(), tube.rim_height) == ([(1.5e-5, 0), (1.5e-5, 6e-5)], None)
    cone = load({"geometry.kind": "nozzle", "geometry.inlet_radius": 3e-5})
    assert cone.geometry.outline() == [(3e-5, 0), (1.5e-5, 6e-5)]
    assert cone.updated({"geometry.height": 7e-5}).geometry.rim_height == 7e-5
    shaped = load(PROFILE | {"geometry.height": None})
    assert (shaped.geometry.height, shaped.geometry.rim_height) == (8e-5, 8e-5)
    cut = shaped.updated({"geometry.rim": 6e-5}).geometry
    assert (cut.height, cut.outline()[-1]) == (6e-5, pytest.approx((1.5e-5, 6e-5)))


def test_a_case_can_be_built_in_python(load):
    case = Case(
        fluid=Fluid(density=1000, viscosity="1 cP", surface_tension=0.05),
        geometry=Geometry(kind="tube", radius=1.5e-5, height=6e-5),
        wall=Wall(contact_line="pinned"),
        time=Time(end=3e-4),
        controller={"name": "fixed-alpha", "alpha": 1},
    )
    assert case == load({"controller.name": "fixed-alpha", "controller.alpha": 1})
    assert case.controller == PluginChoice(name="fixed-alpha", settings={"alpha": 1})
    with pytest.raises(CaseError, match=r"fluid\.density = -1"):
        Fluid(density=-1, viscosity=1, surface_tension=1)
    with pytest.raises(CaseError, match=r"(?s)fluid: is missing.*time\.end = 0"):
        Case.model_validate({"time": {"end": 0}})


def test_a_case_without_units_imports_nothing_heavy(load, tmp_path):
    load()
    heavy = "{'pint', 'dolfinx', 'mpi4py', 'scipy', 'gmsh'} & set(sys.modules)"
    code = f"import sys, menisca.core.case as c; c.load_case('case.toml'); print({heavy})"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True) == "set()\n"


def test_the_published_schema_is_current():
    published = json.loads((ROOT / "docs/case.schema.json").read_text(encoding="utf-8"))
    assert published == case_schema(), "run: python -W ignore -m menisca.core.case.schema > docs/case.schema.json"


def test_the_schema_takes_good_cases_and_refuses_bad_ones(load):
    jsonschema.Draft202012Validator.check_schema(case_schema())
    validator = jsonschema.Draft202012Validator(case_schema())
    tables = tomllib.loads(load(PULSE | CHAMBER | PROFILE | {"controller.alpha": 1}).to_toml())
    validator.validate(tables)
    for path in (ROOT / "examples/cases").glob("*.toml"):
        validator.validate(tomllib.loads(path.read_text(encoding="utf-8")))
    assert validator.is_valid(tables | {"time": {"end": "3 us"}})
    for bad in ({"end": -1}, {"end": 1, "stop": 1}, {}):
        assert not validator.is_valid(tables | {"time": bad})


def test_the_manual_names_every_key():
    page = (ROOT / "docs/case-file.md").read_text(encoding="utf-8")
    keys = {key for table in case_schema()["$defs"].values() for key in table["properties"]}
    assert [key for key in keys if not re.search(rf"`[\w.[]*\b{key}\b]*`", page)] == []
