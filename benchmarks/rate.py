"""What a design for a frequency costs and reaches, on the MEMS head within -36 to 20 V."""

from functools import partial

from measure import Table, case, processor_time

import menisca


def design() -> Table:
    head = case("print", {"actuator.range": [-36, 20]})
    spent, found = processor_time(partial(menisca.design, head, frequency=70e3, jobs=1))
    checks = found.summary.checks
    return [
        ["Met", "Firings", "Processor time (s)", *(check["name"] for check in checks)],
        [str(found.met), str(found.summary.firings), f"{spent:.0f}", *(f"{check['change']:.1%}" for check in checks)],
    ]
