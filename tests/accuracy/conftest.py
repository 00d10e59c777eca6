"""Each check asserts its limit, and leaves its figure for the table that `make verify` prints."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

HERE = Path(__file__).parent
FIGURES = HERE.parents[1] / "out" / "verification"


def pytest_collection_modifyitems(items):
    for item in items:
        if HERE in item.path.parents:
            item.add_marker(pytest.mark.accuracy)


@pytest.fixture
def check(request):
    def record(name, source, error, limit, curves=None, at_least=False):
        FIGURES.mkdir(parents=True, exist_ok=True)
        place = [request.path.name, request.node.location[1]]
        entry = {"name": name, "source": source, "error": float(error), "limit": limit, "place": place}
        entry |= {"curves": curves, "at_least": at_least}
        (FIGURES / f"{re.sub(r'\W+', '-', name)}.json").write_text(json.dumps(entry))
        assert error >= limit if at_least else error <= limit, name

    return record


@pytest.fixture
def check_curve(check):
    """Compares a run with a table, in metres or, with `of_range`, as a fraction of the table's range."""

    def compare(name, source, result, table, limit, column="z_apex_m", of_range=True):
        reference = np.genfromtxt(HERE / "reference" / table, delimiter=",", names=True)
        shared = result.history["time_s"] <= reference["time_s"][-1]
        times, ours = result.history["time_s"][shared], result.history[column][shared]
        # pyoomph's curves are smooth but thinned. The others were read off plots.
        theirs = make_interp_spline(reference["time_s"], reference[column], k=3 if source == "pyoomph" else 1)(times)
        scale = np.ptp(reference[column]) if of_range else 1.0
        curves = [times.tolist(), ours.tolist(), theirs.tolist()]
        check(name, source, np.abs(ours - theirs).max() / scale, limit, curves)

    return compare
