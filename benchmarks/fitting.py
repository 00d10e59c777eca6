"""What a fit costs, in the processor time of all its processes."""

import numpy as np
from measure import OUT, ROOT, Table, processor_time

import menisca

REFERENCE = ROOT / "tests" / "accuracy" / "reference"
GUESS = {
    "fluid.viscosity": 2.75e-3,
    "fluid.surface_tension": 0.0315,
    "chamber.compliance": 5.85e-20,
    "chamber.resistance": 7.7e11,
    "inlet.pascal_per_volt": 1200,
}
NOISE = 2e-8


def five_keys() -> Table:
    true = menisca.load_case(REFERENCE / "head.toml")
    times, apex, _ = np.loadtxt(REFERENCE / "head.csv", delimiter=",", skiprows=1).T
    apex += np.random.default_rng(0).normal(0, NOISE, len(times))
    file = OUT / "apex.csv"
    np.savetxt(file, np.c_[times, apex], delimiter=",", header="time_s,apex_m", comments="")

    menisca.run(true)  # loads the solver
    plain = [processor_time(lambda: menisca.run(true))[0] for _ in range(3)]
    spent, found = processor_time(lambda: menisca.fit(true.updated(GUESS), {"apex": file}, list(GUESS), jobs=2))
    plain += [processor_time(lambda: menisca.run(true))[0] for _ in range(3)]
    runs = (str(found.runs[kind]) for kind in ("full", "linear"))
    return [
        ["Fit", "Full runs", "Linear ones", "Processor time (s)", "Plain runs"],
        ["Five keys to one trace, on two workers", *runs, f"{spent:.0f}", f"{spent / np.median(plain):.0f}"],
    ]
