"""How fast a nozzle can fire, without and with a designed waveform: the README's headline."""

import sys
import tempfile
from pathlib import Path

from matplotlib.figure import Figure

import menisca

CASE = menisca.Case(
    fluid={"density": 1000, "viscosity": "2.5 cP", "surface_tension": "50 mN/m", "gravity": 0},
    geometry={"kind": "tube", "radius": "15 um", "height": "45 um"},
    wall={"contact_line": "pinned"},
    inlet={"waveform": [[0, 0], [1e-6, 105e3], [4e-6, 105e3], [6e-6, -60e3], [9e-6, -60e3], [10e-6, 0]]},
    actuator={"limit": "40 kPa", "start": "10 us"},
    settling={"band": "0.15 um"},
    time={"end": "220 us"},
)


def main(picture: Path, over: list[float] | None = None, pulses: int = 4) -> None:
    curves = {"the pulse alone": menisca.frequency(CASE, over, pulses=pulses, progress=True)}
    with tempfile.TemporaryDirectory() as folder:
        designed = menisca.design(CASE, corners=16, progress=True).replay(folder)
        curves["with the designed waveform"] = menisca.frequency(designed, over, pulses=pulses, progress=True)

    figure = Figure(figsize=(9, 4), layout="constrained")
    axes = figure.subplots()
    for (name, curve), colour in zip(curves.items(), ["0.4", "C3"], strict=True):
        rows = [row for row in curve.rows if row.status == "finished"]
        frequencies = [row.frequency_Hz / 1e3 for row in rows]
        speeds = [curve.speed * (1 + row.speed_change) for row in rows]
        highest = (curve.highest or 0) / 1e3
        label = f"{name}: up to {highest:.1f} kHz"
        print(f"{name}: {curve.verdict()}")
        axes.plot(frequencies, speeds, "o-", color=colour, markersize=4, label=label)
        axes.axvline(highest, color=colour, linestyle="--", linewidth=1)
    margin = curve.tolerance * curve.speed
    band = f"within {curve.tolerance:.0%} of the drop fired alone"
    axes.axhspan(curve.speed - margin, curve.speed + margin, color="C0", alpha=0.12, linewidth=0, label=band)
    axes.set(xlabel="firing frequency (kHz)", ylabel="speed of the train's worst drop (m/s)", xlim=(0, None))
    axes.legend(loc="best", fontsize=9)
    picture.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(picture, dpi=100)
    print(f"The plot is in {picture}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out/frequency.png"))
