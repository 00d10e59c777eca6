"""Distance against time, on a made-up sphere that flies at a known speed."""

import numpy as np
from made_up_firing import DROP_RADIUS, SPEED, firing

from menisca.core.output.tracks import tracks_chart


def test_the_head_and_the_tail_are_the_ends_of_the_main_drop():
    (panel,) = tracks_chart({"": firing()}).panels
    marks = {mark.label: mark for mark in panel.marks}
    for label, offset in (("jet", 0.0), ("head", DROP_RADIUS), ("tail", -DROP_RADIUS)):
        x, y = marks[label].x, marks[label].y
        drawn = np.isfinite(y)
        assert drawn.sum() > 50
        np.testing.assert_allclose(y[drawn], SPEED * x[drawn] + offset, atol=1e-12)
    assert marks["arrival"].x == [3e-4, 5e-4]
    assert "satellites" not in marks
