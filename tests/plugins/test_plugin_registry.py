"""Finding plugins, checking their settings, and living with broken ones."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import menisca
from menisca.plugins.registry import plugins_for

TUNABLE = '''
import pathlib, pydantic, menisca
print("noise at import")

class Tunable(menisca.Controller):
    """Has [b]settings[/b]."""

    class Settings(menisca.Settings):
        Kp: float = pydantic.Field(gt=0, description="the gain")
        order: int = 2
        table: pathlib.Path | None = None
'''


@pytest.fixture
def tunable(add_package):
    add_package("tuning", TUNABLE, controllers={"Tunable": "Tunable"})


def test_no_built_in_is_broken(cli):
    listed = [each for each in json.loads(cli("plugins", "--json").out) if each["package"] == "menisca"]
    assert {each["kind"] for each in listed} == {"controller", "objective", "observer", "exporter"}
    assert [each["name"] for each in listed if each["broken"] or not each["summary"]] == []


def test_one_plugin_shows_its_settings(cli, tunable):
    assert json.loads(cli("plugins", "TUNABLE", "--json").out)[0]["package"] == "tuning"
    shown = cli("plugins", "tunable").out
    assert "Has [b]settings[/b]." in shown
    assert re.search(r"Kp +number > 0 +required +the gain", shown)


def test_names_match_in_any_case_and_paths_start_at_the_case(case_file, tunable):
    table = case_file.parent / "data" / "gains.csv"
    table.parent.mkdir()
    table.touch()
    case = menisca.load_case(case_file, {"controller": {"NAME": "TUNABLE", "kp": "3", "Table": r"data\gains.csv"}})
    case, plugins = plugins_for(case)
    assert plugins.controller.plugin.settings.table == table
    assert (case.controller.name, case.controller.settings) == (
        "tunable",
        {"Kp": 3.0, "order": 2, "table": table},
    )


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, r"controller.Kp: .*missing.*the gain"),
        ({"kp": -1}, "controller.Kp = -1: should be greater than 0"),
        ({"kp": True}, "controller.kp = true: should be a number"),
        ({"kp": "inf"}, "finite"),
        ({"kp": 1, "KP": 2}, "twice"),
        ({"kp": 1, "ordre": 1}, 'controller.ordre = 1: .*Did you mean "order"'),
        ({"kp": 1, "table": "absent.csv"}, "no file at .*absent.csv"),
        ({"kp": 1, "table": "a\0b"}, "no file"),
    ],
)
def test_bad_settings_name_their_key(case_file, tunable, settings, expected):
    with pytest.raises(menisca.CaseError, match=expected):
        menisca.load_case(case_file, {"controller": {"name": "tunable", **settings}})


def test_a_name_keeps_only_its_own_settings(case_file, tunable):
    case = menisca.load_case(case_file, {"controller": {"name": "tunable", "kp": 5}})
    assert plugins_for(case, "tunable")[0].controller.settings["Kp"] == 5
    assert plugins_for(case, "none")[0].controller.settings == {}


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("import absent_library", "No module named 'absent_library'"),
        ("def oops(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("", "has no attribute 'Thing'"),
        ("class Thing: pass", "not a subclass of menisca.Controller"),
    ],
)
def test_a_broken_plugin_stops_only_its_own_cases(cli, case_file, add_package, source, reason):
    add_package("shaky", source, controllers={"thing": "Thing"})
    listed = cli("plugins")
    assert listed.status == 0 and "armijo" in listed.out
    assert re.search(rf"thing +shaky +BROKEN: .*{reason}", listed.out)
    refused = cli("run", case_file, "--set", "controller.name=thing")
    assert refused.status == 2 and reason in refused.err and "shaky" in refused.err
    assert cli("check", case_file).status == 0


def test_two_plugins_of_one_name_are_reported_with_their_packages(cli, case_file, add_package):
    add_package("rival", TUNABLE, controllers={"Armijo": "Tunable"})
    assert cli("plugins").out.count("the packages menisca and rival") == 2
    refused = cli("run", case_file, "--set", "controller.name=armijo")
    assert refused.status == 2 and "menisca and rival" in refused.err


@pytest.mark.parametrize("fault", ["raises", "nan", "text"])
def test_a_failing_plugin_is_named_and_the_history_kept(cli, case_file, troublemakers, fault):
    done = cli("run", case_file, "--out", "run", "--set", f'controller={{name="faulty", fault="{fault}"}}')
    assert done.status == 1
    assert "faulty" in done.err and "before_step" in done.err
    result = menisca.load_result("run")
    assert result.status == "failed"
    np.testing.assert_array_equal(result.history["control_Pa"], [0, 100, 100, 100, 100, 100])


def test_a_state_that_cannot_be_saved_names_the_plugin(cli, case_file, troublemakers):
    control = 'controller={name="faulty", fault="unsavable"}'
    done = cli("run", case_file, "--out", "run", "--set", control, "--checkpoint-every", 0)
    assert done.status == 1
    assert "faulty" in done.err and "save_state" in done.err and "ecorder" not in done.err
    assert menisca.load_result("run").status == "failed"


def test_the_example_packages_are_listed(cli, example_plugins):
    shown = cli("plugins").out
    assert re.search(r"controller +damper +my-plugins +Opposes the flow through the inlet\.", shown)
    assert re.search(r"objective +shear +my-plugins +Penalises velocity gradients\.", shown)
    assert re.search(r"controller +pid +menisca-pid", shown)


def test_the_manual_prints_the_example_package_as_it_is():
    repository = Path(__file__).parents[2]
    source = (repository / "examples/my-plugins/my_plugins.py").read_text()
    assert source in (repository / "docs/plugins.md").read_text()


@pytest.mark.parametrize(
    "changes",
    [
        ['controller={name="damper", gain=15000}'],
        ['controller={name="pid", kd=6000}'],
        ["controller.name=armijo", 'objectives=[{name="shear"}]'],
    ],
    ids=["damper", "pid", "shear"],
)
def test_the_example_plugins_damp_the_ringing(cli, case_file, example_plugins, changes):
    longer = {"time.end": 6e-5, "actuator.start": 5e-6}
    options = [*changes, *(f"{key}={value}" for key, value in longer.items())]
    assert cli("run", case_file, "--out", "run", *(f"--set={option}" for option in options)).status == 0
    controlled = menisca.load_result("run").history["kinetic_energy_J"]
    free = menisca.run(menisca.load_case(case_file, longer)).history["kinetic_energy_J"]
    assert controlled[-15:].max() < 0.25 * free[-15:].max()


def test_pid_does_not_wind_up(case_file, example_plugins):
    from menisca_pid import Pid

    pid = Pid(ki=1e13, kd=0, target=6.5e-5)
    history = menisca.run(menisca.load_case(case_file, {"actuator.limit": 100}), pid).history
    one_step = 1e13 * 1e-6 * np.abs(6.5e-5 - history["z_apex_m"]).max()
    assert np.abs(history["control_Pa"]).max() == 100
    assert 100 < np.abs(history["requested_Pa"]).max() <= 100 + one_step


def test_a_file_that_a_plugin_leaves_open_is_whole_after_the_run(case_file, tmp_path):
    class Log(menisca.Observer):
        @menisca.hookimpl
        def start_run(self, run):
            self.file = (tmp_path / "log.txt").open("w")

        @menisca.hookimpl
        def after_step(self, step):
            print(step.state.time, file=self.file)

    log = Log()
    result = menisca.run(menisca.load_case(case_file), observers=[log])
    assert [float(line) for line in (tmp_path / "log.txt").read_text().split()] == list(result.history["time_s"][1:])
    log.file.close()
