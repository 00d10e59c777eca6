"""One pattern at 70 kHz, with a head's own pulse and with a designed drive: the README's headline."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

import menisca

CASE = Path(__file__).parent / "cases" / "print.toml"
RATE = 70e3
TOLERANCE = 0.02
SUBSTRATE_SPEED = 2.0  # m/s; neighbouring dots then stand apart


def plain_rate(head: menisca.Case) -> float:
    """The highest multiple of 5 kHz at which the case's own pulse prints a short pattern within the tolerance."""
    for rate in np.arange(RATE - 5e3, 0, -5e3):
        figures = menisca.run(head.updated({"print.frequency": float(rate), "print.pattern": "111"})).print
        if not figures.missing and max(figures.worst_volume_change, figures.worst_speed_change) <= TOLERANCE:
            return float(rate)
    return 0.0


def draw(folder: Path, plain: float, picture: Path) -> None:
    figure = Figure(figsize=(10, 2.6), layout="constrained")
    rows = {
        f"The head's own pulse, which holds {TOLERANCE:.0%} up to {plain / 1e3:.0f} kHz": folder / "plain-pulse",
        f"The drive designed for {RATE / 1e3:.0f} kHz": folder,
    }
    for axes, (name, path), colour in zip(figure.subplots(2, sharex=True), rows.items(), ["0.4", "C0"], strict=True):
        result = menisca.load_result(path)
        figures = result.print
        for dot in result.dots:
            place = dot.slot / RATE * SUBSTRATE_SPEED * 1e6
            axes.add_patch(Circle((place, 0), radius(figures.alone[0]["volume_m3"]), fill=False, linewidth=0.7))
            if dot.volume_m3:
                late = (dot.arrival_s - figures.alone[0]["arrival_s"]) * SUBSTRATE_SPEED * 1e6
                axes.add_patch(Circle((place + late, 0), radius(dot.volume_m3), color=colour, alpha=0.75, linewidth=0))
        worst = f"volumes within {figures.worst_volume_change:.1%}, speeds within {figures.worst_speed_change:.1%}"
        faults = f"{figures.missing} missing, {figures.satellites} satellites"
        print(f"{name}. At {RATE / 1e3:.0f} kHz: {worst}, {faults}.")
        axes.set_title(f"{name}: {worst}, {faults}", loc="left", fontsize=10)
        axes.set(aspect="equal", xlim=(-40, place + 40), ylim=(-22, 22), yticks=[])
    axes.set_xlabel(
        f"µm along the track, at {RATE / 1e3:.0f} kHz and {SUBSTRATE_SPEED:g} m/s. Rings are the dots' places"
    )
    figure.savefig(picture, dpi=100)
    print(f"The plot is in {picture}")


def radius(volume: float) -> float:
    """In µm."""
    return float(np.cbrt(3 * volume / (4 * np.pi)) * 1e6)


def main(folder: Path) -> None:
    head = menisca.load_case(CASE, {"actuator.range": [-36, 20]})
    print(menisca.design(head, frequency=RATE, tolerance=TOLERANCE, out=folder, force=True, progress=True))
    draw(folder, plain_rate(head), folder / "rate.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out/rate"))
