"""The scripts in examples/ run, and draw."""

import json
import runpy
from pathlib import Path

import matplotlib.image
import pytest
from PIL import Image

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize("name", ["alpha_and_lambda", "compare_controllers"])
def test_draws_its_plot(tmp_path, name):
    runpy.run_path(str(EXAMPLES / f"{name}.py"))["main"](tmp_path / "plot.png")
    assert matplotlib.image.imread(tmp_path / "plot.png").std() > 0.05


def test_the_animation_shows_a_drop_far_from_the_nozzle(tmp_path):
    runpy.run_path(str(EXAMPLES / "drop_animation.py"))["main"](tmp_path / "drop.gif")
    with Image.open(tmp_path / "drop.gif") as animation:
        far_axis = (animation.width // 2, animation.height // 2, animation.width, animation.height // 2 + 1)
        darkest_at_first = animation.convert("L").crop(far_axis).getextrema()[0]
        animation.seek(animation.n_frames - 1)
        darkest_at_last = animation.convert("L").crop(far_axis).getextrema()[0]
    assert darkest_at_first > 240 and darkest_at_last < 120


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
def test_the_notebook_fires_designs_and_plots():
    matplotlib.use("Agg")
    notebook = json.loads((EXAMPLES / "fire_and_design.ipynb").read_text(encoding="utf-8"))
    names = {}
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    plain, designed = (names[run].details["pulses"][0] for run in ("fired", "stilled"))
    assert designed["speed_m_per_s"] == pytest.approx(plain["speed_m_per_s"], rel=0.02)
    assert designed["settling_time_s"] < 0.7 * plain["settling_time_s"]
    assert [len(axes.lines) for axes in names["figure"].axes] == [1, 3]


@pytest.mark.verify
def test_the_aiming_controller_lands_its_dots_nearer(capsys):
    runpy.run_path(str(EXAMPLES / "aimed_dots.py"))["main"]()
    printed = capsys.readouterr().out
    print(printed)
    plain, aimed = (float(line.split()[2]) for line in printed.splitlines())
    assert aimed < plain / 4


@pytest.mark.verify
def test_the_designed_waveform_fires_faster(tmp_path, capsys):
    runpy.run_path(str(EXAMPLES / "firing_frequency.py"))["main"](tmp_path / "plot.png", [5e3, 2e4], 2)
    printed = capsys.readouterr().out
    assert "the pulse alone: 5 kHz;" in printed and "with the designed waveform: 20 kHz or more" in printed
    assert matplotlib.image.imread(tmp_path / "plot.png").std() > 0.05
