"""The paper's case and an ink-jet nozzle, without and with control: a plot, and the settling times."""

import logging
import sys
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

import menisca

CASES = Path(__file__).parent / "cases"
# The nozzle's actuator takes over when the 5 µs pulse ends, and is no stronger than that pulse.
NOZZLE_ACTUATOR = {"time.step": 1e-6, "actuator.start": 5e-6, "actuator.limit": 15000}
DEMOS: list[tuple[str, dict[str, Any], float, str]] = [
    ("paper-1", {}, 1e3, "ms"),
    ("nozzle", NOZZLE_ACTUATOR, 1e6, "µs"),
]


def main(picture: Path) -> None:
    figure = Figure(figsize=(11, 6), layout="constrained")
    panels = figure.subplots(2, len(DEMOS), sharex="col", height_ratios=[2, 1], squeeze=False)
    for (name, actuator, per_s, unit), (height, control) in zip(DEMOS, panels.T, strict=True):
        for controller, changes in (("none", {}), ("instantaneous", actuator)):
            result = menisca.run(menisca.load_case(CASES / f"{name}.toml", changes), controller)
            settled = result.settling_time
            outcome = "does not settle" if settled is None else f"settles at {settled * per_s:.4g} {unit}"
            print(f"{name:8} {controller:14} {outcome}", flush=True)
            time = result.history["time_s"] * per_s
            height.plot(time, result.history["z_apex_m"] * 1e6, label=f"{controller}: {outcome}")
            control.plot(time, result.history["control_Pa"], drawstyle="steps-pre")
        height.set(title=name, ylabel="height of the apex (µm)")
        height.legend(loc="lower right")
        control.set(xlabel=f"time ({unit})", ylabel="control (Pa)")
    picture.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(picture, dpi=120)
    print(f"The plot is in {picture}")


if __name__ == "__main__":
    logging.basicConfig(format="%(message)s")
    logging.getLogger("menisca").setLevel(logging.INFO)  # to hear that the first run compiles
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out/demo.png"))
