"""Fit a head with a duct to drops that were measured at one voltage, and predict those at the others.

The table has the columns voltage_V, dwell_us, volume_pL, speed_m_s and outcome.
docs/verification.md says where it is from.
"""

import argparse
import csv
import math
from dataclasses import dataclass
from pathlib import Path

import menisca

FITTED_VOLTAGE = 25.0
EDGE = 3e-6  # s
VARIED = ["inlet.pascal_per_volt", "duct.length", "geometry.radius", "fluid.viscosity"]
# The source gives neither the ink nor the head. These are usual for a squeezed glass tube and a polymer in water.
GUESS = {
    "fluid": {"density": 1010, "viscosity": "6 cP", "surface_tension": "45 mN/m"},
    "geometry": {"kind": "nozzle", "radius": "23 um", "inlet_radius": "50 um", "height": "100 um"},
    "wall": {"contact_line": "pinned"},
    "duct": {"length": "25 mm", "width": "400 um", "depth": "400 um", "sound_speed": "1300 m/s"},
    "inlet": {"pascal_per_volt": 2450, "waveform": [[0, 0], [EDGE, -1], [2 * EDGE, -1], [3 * EDGE, 0]]},
    "initial": {"surface": "static"},
    "time": {"end": "200 us"},
}


@dataclass(frozen=True)
class Row:
    """One setting of the drive, and what it threw. Only single drops were measured."""

    voltage: float
    dwell_us: float
    volume_pl: float
    speed: float
    outcome: str

    @property
    def pulse(self) -> dict[str, float]:
        falls = EDGE + 1e-6 * self.dwell_us
        return {
            "inlet.waveform.1.1": -self.voltage,
            "inlet.waveform.2.1": -self.voltage,
            "inlet.waveform.2.0": falls,
            "inlet.waveform.3.0": falls + EDGE,
        }


def read_rows(file: Path) -> list[Row]:
    numbers = ("voltage_V", "dwell_us", "volume_pL", "speed_m_s")
    with file.open() as lines:
        table = list(csv.DictReader(lines))
    return [Row(*(float(row[name] or math.nan) for name in numbers), outcome=row["outcome"]) for row in table]


def fitted_head(rows: list[Row], out: Path, jobs: int | None) -> menisca.Case:
    chosen = [row for row in rows if row.voltage == FITTED_VOLTAGE and row.outcome == "single_drop"]
    drops = out / "drops.csv"
    with drops.open("w", newline="") as lines:
        writer = csv.writer(lines)
        writer.writerow([*chosen[0].pulse, "volume_pL", "speed_m_per_s"])
        writer.writerows([*row.pulse.values(), row.volume_pl, row.speed] for row in chosen)
    guess = menisca.Case(**GUESS).updated(chosen[0].pulse)
    fit = menisca.fit(guess, vary=VARIED, drops=drops, out=out / "fit", jobs=jobs, force=True, progress=True)
    print(f"The fit is {fit.status} after {fit.runs['full']} firings.", *fit.warnings, sep="\n")
    for key, found in fit.parameters.items():
        print(f"{key} = {found.value:.4g} ± {found.standard_error or math.nan:.2g}")
    return fit.case


def predict(head: menisca.Case, row: Row) -> list[str]:
    result = menisca.run(head.updated(row.pulse))
    pulse = result.details["pulses"][0]
    volume_pl = 1e15 * pulse["volume_m3"]
    outcome = "no_drop" if not volume_pl else "satellites" if pulse["satellites"] else "single_drop"
    if result.status != "finished":
        outcome = result.status
    cells = [f"{row.voltage:g}", f"{row.dwell_us:g}", row.outcome, outcome]
    if row.outcome != "single_drop" or not volume_pl:
        return [*cells, "", ""]
    return [*cells, f"{volume_pl / row.volume_pl - 1:+.0%}", f"{pulse['speed_m_per_s'] - row.speed:+.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("--out", type=Path, default=Path("out/measured-drops"))
    parser.add_argument("--jobs", type=int)
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    rows = read_rows(arguments.table)
    head = fitted_head(rows, arguments.out, arguments.jobs)
    print("| V | Dwell (µs) | Seen | Model | Volume | Speed (m/s) |", "| --- " * 6 + "|", sep="\n")
    for row in rows:
        print("| " + " | ".join(predict(head, row)) + " |", flush=True)


if __name__ == "__main__":
    main()
