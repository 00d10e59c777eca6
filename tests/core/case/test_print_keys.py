"""The keys of a print: patterns and levels as users give them, and their mistakes."""

import numpy as np
import pytest
from PIL import Image
from prints import HEAD, printing

import menisca
from menisca.core.case.waveform import levels_of

EDGES = {"rise": 1e-6, "dwell": 2e-6, "fall": 1e-6}
PULSES = {"pulse": {"a": {"amplitude": -20, **EDGES}, "b": {"gap": 1e-6, "amplitude": -25, **EDGES}}}


@pytest.mark.parametrize("written", ["1011", 1011, "10 11", ["1011"], [[1, 0, 1, 1]], np.array([[1, 0, 1, 1]])])
def test_a_pattern_as_digits(written):
    assert printing(written).print.pattern == ("1011",)


@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB", "RGBA", "I;16"])
def test_a_pattern_as_a_picture(tmp_path, mode):
    ink = np.array([[1, 0, 1], [0, 0, 1]])
    picture = Image.fromarray((65535 * (1 - ink)).astype(np.uint16) if mode == "I;16" else np.uint8(255 * (1 - ink)))
    if mode == "RGBA":  # black all over, and clear where it rests
        picture = Image.fromarray(np.uint8(255 * ink[:, :, None] * [0, 0, 0, 1]))
    picture.convert(mode).save(tmp_path / "dots.png")
    assert printing(tmp_path / "dots.png").print.pattern == ("101", "001")


def test_greys_are_levels_and_a_picture_is_found_beside_its_case(tmp_path):
    Image.fromarray(np.uint8([[255, 130, 0]])).save(tmp_path / "grey.png")
    (tmp_path / "plain.pbm").write_text("P1\n# two nozzles\n3 2\n1 0 1\n0 1 0\n")
    (tmp_path / "case.toml").write_text(HEAD.read_text() + '[print]\nfrequency = "50 kHz"\npattern = "plain.pbm"\n')
    assert menisca.load_case(tmp_path / "case.toml").print.pattern == ("101", "010")
    grey = {**PULSES, "print.pattern": "grey.png", "print.levels": [["a"], ["a", "b"]]}
    assert menisca.load_case(tmp_path / "case.toml", grey).print.pattern == ("012",)


def test_named_pulses_keep_their_places(tmp_path):
    (tmp_path / "small.csv").write_text("time (us),drive (V)\n0,0\n1,-9\n2,0\n50,0\n")
    late, small = levels_of(printing("12", changes=PULSES, levels=[["B"], tmp_path / "small.csv"]))
    assert late.times == pytest.approx([5e-6, 6e-6, 8e-6, 9e-6])
    assert late.levels.tolist() == [0, -25, -25, 0]
    assert small.times[-1] == pytest.approx(1 / 70e3), "it only idles after its slot"


def test_the_end_follows_the_pattern_unless_it_is_given():
    case = printing("101", 1e5, {"time": None})
    assert case.end == 3e-5
    assert case.updated({"print.pattern": "1"}).end == 1e-5
    assert printing("1", 1e5).end == 4e-5
    assert printing("1" * 9, 1e5).end == 9e-5


@pytest.mark.parametrize(
    ("pattern", "keys", "words"),
    [
        ("1", {"frequency": 2e5}, "level 1 lasts until 6.7e-06 s, and is longer than its slot of 5e-06 s"),
        ("102", {}, "has the digit 2, but only 1 plays"),
        ("13", {"levels": [["a"], ["b"]], "changes": PULSES}, "has the digit 3, but print.levels ends at 2"),
        ("1", {"levels": [["c"]], "changes": PULSES}, "names no pulse; the pulses are a, b"),
        ("1", {"levels": ["a"], "changes": PULSES}, r'to play that pulse, write \["a"\]'),
        ("1", {"levels": ["lost.csv"]}, "print.levels.0: there is no file"),
        (["101", "10"], {}, "ragged rows: 3 slots for nozzle 0, but 2 for nozzle 1"),
        ([1, 0, 1], {}, "must be digits in quotes"),
        ("10x1", {}, 'has "x" in slot 2'),
        ("", {}, "has no slots"),
        (["1" * 1000] * 501, {}, "500,000 in all"),
        ("mems-head.toml", {}, "not a PNG or PBM picture"),
        ("1", {"crosstalk": [4]}, "4% is"),
        ("1", {"changes": {"inlet.repeat": {"period": 1e-5, "count": 2}}}, "inlet.repeat: cannot be given beside"),
        ("1", {"changes": {"manifold": {"resistance": 1e12}, "chamber": None}}, r"feeds a \[chamber\]"),
    ],
)
def test_mistakes(pattern, keys, words):
    with pytest.raises(menisca.CaseError, match=words):
        printing(pattern, **keys)


def test_nozzles_with_the_same_inputs():
    """Under a controller, the second nozzle differs from the middle one, since its neighbour is at the edge."""
    solid = printing(["11"] * 5, crosstalk=[0.04]).print
    assert list(solid.same_as().values()) == [0, 1, 1, 1, 0]
    assert list(solid.same_as(controlled=True).values()) == [0, 1, 2, 1, 0]
