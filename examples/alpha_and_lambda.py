"""Redraws the paper's studies of the step length α and the penalty λ, on its first test case."""

import sys
from pathlib import Path

from matplotlib.figure import Figure

import menisca

CASE = Path(__file__).parent / "cases" / "paper-1.toml"
STUDIES = {
    "Step length, without a penalty": [(0, 0), (5e7, 0), (1.5e8, 0), (5e8, 0), (8e9, 0)],
    "Penalty": [(0, 0), (1.5e8, 1e-5), (3.5e8, 0.364), (2e9, 0.0637)],
}


def main(picture: Path) -> None:
    case = menisca.load_case(CASE, {"time.end": 0.2})
    figure = Figure(figsize=(11, 6), layout="constrained")
    panels = figure.subplots(2, len(STUDIES), sharex=True, height_ratios=[2, 1])
    for (title, pairs), (height, control) in zip(STUDIES.items(), panels.T, strict=True):
        for alpha, penalty in pairs:
            result = menisca.run(
                case.updated({"controller": {"name": "fixed-alpha", "alpha": alpha, "penalty": penalty}})
            )
            label = f"α = {alpha:.3g}, λ = {penalty:g}" + ("" if result.status == "finished" else f" ({result.status})")
            height.plot(result.history["time_s"], result.history["z_contact_m"] * 1e6, label=label)
            control.plot(result.history["time_s"], result.history["control_Pa"], drawstyle="steps-pre")
        height.set(title=title, ylabel="height of the contact line (µm)")
        height.legend(fontsize=8, loc="upper right")
        control.set(xlabel="time (s)", ylabel="control (Pa)", ylim=(-0.6, 0.2))
    picture.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(picture, dpi=120)
    print(f"The plot is in {picture}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out/alpha-and-lambda.png"))
