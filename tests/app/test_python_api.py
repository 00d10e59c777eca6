"""`import menisca`."""

import numpy as np
import pytest

import menisca


class Spring(menisca.Controller):
    class Settings(menisca.Settings):
        stiffness: float = 1e8

    @menisca.hookimpl
    def start_run(self, run):
        self.rest = run.rest.z_apex

    @menisca.hookimpl
    def before_step(self, state):
        return self.settings.stiffness * (self.rest - state.z_apex)


def test_every_exported_name_exists():
    assert all(getattr(menisca, name) for name in menisca.__all__)
    assert set(menisca.__all__) == {*menisca._MODULES, "__version__"}
    with pytest.raises(AttributeError):
        menisca.rnu  # noqa: B018


def test_run_prints_and_writes_nothing_unless_asked(case_file, capfd, monkeypatch):
    monkeypatch.chdir(case_file.parent)
    case = menisca.load_case(case_file)
    menisca.run(case)
    assert capfd.readouterr() == ("", "")
    menisca.run(case, progress=True)
    out, err = capfd.readouterr()
    assert out == "" and "100%" in err
    assert list(case_file.parent.iterdir()) == [case_file]


def test_an_unregistered_instance_runs_twice_alike(case_file):
    case, spring = menisca.load_case(case_file), Spring(stiffness=2e8)
    first, second = (menisca.run(case, spring) for _ in range(2))
    offset = first.rest.z_apex - first.history["z_apex_m"][:-1]
    np.testing.assert_allclose(first.history["requested_Pa"][1:], 2e8 * offset)
    np.testing.assert_array_equal(first.history["z_apex_m"], second.history["z_apex_m"])
    assert first.case.controller.settings == {"stiffness": 2e8}


def test_an_objective_takes_a_weight(case_file):
    case = menisca.load_case(case_file, {"time.end": 3e-6})
    single, triple = (menisca.run(case, objectives=[("Kinetic-Energy", w)]) for w in (1, 3))
    assert single.history["cost"][-1] > 0
    np.testing.assert_allclose(triple.history["cost"], 3 * single.history["cost"])


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"controller": "instant"}, "instantaneous"),
        ({"controller": ""}, "no such controller"),
        ({"controller": Spring}, "an instance of menisca.Controller"),
        ({"controller": "fixed-alpha"}, "controller.alpha"),
        ({"objectives": [Spring()]}, "an instance of menisca.Objective"),
        ({"objectives": [("kinetic-energy", -1)]}, "weight"),
        ({"objectives": []}, "objectives"),
        ({"observers": "feilds", "progress": True}, '"fields"'),
    ],
)
def test_bad_plugins_raise_case_error(case_file, arguments, expected):
    with pytest.raises(menisca.CaseError, match=expected):
        menisca.run(menisca.load_case(case_file), **arguments)


def test_a_path_is_not_a_case(case_file):
    with pytest.raises(menisca.CaseError, match="load_case"):
        menisca.run(case_file)


def test_a_bad_setting_of_an_instance_is_a_case_error():
    with pytest.raises(menisca.CaseError, match="stifness"):
        Spring(stifness=1)


def test_a_notebook_shows_the_plot_and_keeps_text_as_text(case_file):
    named = type("<script>$x^$", (Spring,), {})
    page = menisca.run(menisca.load_case(case_file), named())._repr_html_()
    assert "&lt;script&gt;" in page and "<script>" not in page
    assert "data:image/png;base64,iVBOR" in page and "Settling time" in page
