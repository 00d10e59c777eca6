"""The manual's design for a frequency, on the real solver."""

import itertools
import json

import pytest
from runs import example

import menisca


@pytest.mark.verify
def test_the_mems_head_prints_any_pattern_at_70_khz(tmp_path):
    """The drop asked for is that of the case's own pulse, from a run that knows nothing of the design."""
    head = example("print", {"actuator.range": [-36, 20]})
    (own,) = menisca.run(head.updated({"print.pattern": "1"})).dots
    found = menisca.design(head, frequency="70 kHz", out=tmp_path)
    assert found.met
    assert found.summary.firings <= 150
    assert -36 <= found.drive[:, 1].min() <= found.drive[:, 1].max() <= 20

    result = menisca.load_result(tmp_path)
    pattern = "0000" + result.case.print.pattern[0]
    assert all("".join(before) + "1" in pattern for before in itertools.product("01", repeat=4))
    (alone,) = result.print.alone
    for key in "volume_m3", "speed_m_per_s":
        assert alone[key] / own[key] == pytest.approx(1, abs=0.02)
        assert [dot[key] / alone[key] for dot in result.dots] == pytest.approx([1] * len(result.dots), abs=0.02)
    assert {dot.outcome for dot in result.dots} == {"drop"}

    _, finer, plain = json.loads((tmp_path / "summary.json").read_text())["design"]["checks"]
    assert (finer["change"] < 0.03, finer["miss"] < 0.03, finer["satellites"]) == (True, True, 0)
    assert plain["change"] > 0.05
