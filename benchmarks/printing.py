"""How a print's time and memory grow with its slots, and whether all its liquid is accounted for."""

from functools import partial

import numpy as np
from measure import OUT, PROGRAMS, Table, case_file, command, processor_time

import menisca

SLOTS = (1, 20, 200)


def with_slots() -> Table:
    """Random slots at 100 kHz, each print by the whole command. The one slot stands for what every print costs."""
    pattern = "1" + "".join(map(str, np.random.default_rng(0).integers(0, 2, max(SLOTS) - 1)))
    table = [["Slots", "Pulses", "Processor time (s)", "For each further pulse (s)", "Memory (MB)", "Liquid lost"]]
    first = None
    for slots in SLOTS:
        folder = OUT / f"print-{slots}"
        settings = ["--set=print.frequency=100 kHz", f'--set=print.pattern="{pattern[:slots]}"']
        run = [PROGRAMS / "menisca", "run", case_file("print"), *settings, "--out", folder, "--force"]
        spent, (_, memory, _) = processor_time(partial(command, *run))
        result = menisca.load_result(folder)
        pulses = len(result.dots)
        each = "" if first is None else f"{(spent - first) / (pulses - 1):.2f}"
        first = first or spent
        table.append([str(slots), str(pulses), f"{spent:.1f}", each, f"{memory:.0f}", f"{_lost(result):.3%}"])
    return table


def _lost(result: menisca.Result) -> float:
    """The share of what the supply gave up that neither arrives nor strays."""
    history = result.history
    supplied = history["inflow_m3"][-1] - (history["volume_m3"][-1] - history["volume_m3"][0])
    found = sum(drop.volume_m3 for drop in result.drops) + sum(pulse.stray_m3 for pulse in result.pulses)
    return float(1 - found / supplied)
