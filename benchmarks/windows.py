"""What one row of a jetting window costs, in firings and in the processor time of all its processes."""

from functools import partial

from measure import Table, case, processor_time

import menisca

HEADS = ("drop", "industrial")


def rows() -> Table:
    table = [["Head", "Firings", "Processor time (s)", "Plain runs"]]
    for name in HEADS:
        head = case(name)
        menisca.run(head)  # loads the solver
        plain, _ = processor_time(partial(menisca.run, head))
        spent, found = processor_time(partial(menisca.window, head, {"fluid.density": [head.fluid.density]}, jobs=1))
        table.append([name, str(len(found.firings)), f"{spent:.0f}", f"{spent / plain:.0f}"])
    return table
