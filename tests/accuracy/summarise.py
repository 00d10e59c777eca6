"""Turn the figures that the accuracy tests left behind into one table and one plot."""

import json
import math
from pathlib import Path

from matplotlib.figure import Figure

FIGURES = Path(__file__).parents[2] / "out" / "verification"


def table(checks):
    lines = ["| Check | Source | Ours | Limit |", "| --- | --- | --- | --- |"]
    for check in checks:
        ours = f"{check['error']:.2f}" if check["at_least"] else f"{check['error']:.1e}"
        limit = f"at least {check['limit']:g}" if check["at_least"] else f"{check['limit']:g}"
        lines.append(f"| {check['name']} | {check['source']} | {ours} | {limit} |")
    return "\n".join(lines) + "\n"


def plot(checks):
    rows = math.ceil(len(checks) / 4)
    figure = Figure(figsize=(13, 2.8 * rows), layout="constrained")
    for number, check in enumerate(checks, start=1):
        times, ours, theirs = check["curves"]
        axes = figure.add_subplot(rows, 4, number, xlabel="time (s)", ylabel="height (m)")
        axes.plot(
            times, theirs, color="0.75", linewidth=4, label=check["source"].replace(", Parolini and Verani", " et al.")
        )
        axes.plot(times, ours, color="tab:blue", linewidth=1, label="menisca")
        axes.set_title(check["name"].removesuffix(" (m)").split(", apex")[0].split(", height")[0], fontsize=10)
        axes.ticklabel_format(scilimits=(-2, 3))
        axes.legend(fontsize=8, framealpha=1)
    return figure


if __name__ == "__main__":
    checks = [json.loads(path.read_text()) for path in FIGURES.glob("*.json")]
    checks.sort(key=lambda check: (check["place"], check["name"]))
    (FIGURES / "table.md").write_text(table(checks))
    # BoSSS's curves are not ours to show.
    plot([c for c in checks if c["curves"] and c["source"] != "BoSSS"]).savefig(FIGURES / "curves.png", dpi=90)
    print(table(checks) + f"\nThe table and the curves are in {FIGURES}")
