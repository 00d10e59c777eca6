"""How large a run will be, worked out before anything large is allocated."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from menisca.core.case import Case, Numerics
from menisca.core.errors import CaseError

_ITERATIVE_FROM = {2: 1_500_000, 3: 12_000}  # unknowns, by dimensions
_LIBRARIES = 170e6  # bytes, before there is any mesh
_ROW_ENTRIES = {(2, False): 21, (2, True): 42, (3, False): 108, (3, True): 220}  # by dimensions, and if quadratic
_BYTES_PER_ENTRY = 140  # of the matrix, with all that assembly keeps
_BYTES_PER_FACTOR_ENTRY = 12  # a value and its index
_OWN_GROUPS = Path("/proc/self/cgroup")
_ALL_GROUPS = Path("/sys/fs/cgroup")


def solves_iteratively(numerics: Numerics, unknowns: int, dimensions: int) -> bool:
    return numerics.solver == "iterative" or (numerics.solver == "auto" and unknowns > _ITERATIVE_FROM[dimensions])


class Size(NamedTuple):
    """An estimate of what a run needs."""

    unknowns: int
    memory: float
    """In bytes, over all processes."""

    @classmethod
    def of(cls, case: Case, corners: int, cells: int) -> Size:
        """From the number of the mesh's corners and cells."""
        d = case.geometry.dimensions
        quadratic = case.numerics.scheme == "accurate"
        nodes = corners * 2 ** (d - 1) + min(cells, corners) * 2 ** (d - 1) if quadratic else corners
        unknowns = d * nodes + corners
        row = _ROW_ENTRIES[d, quadratic]
        # Nested dissection fills about n log n entries in 2D, and n^(4/3) in 3D.
        fill = 14 * unknowns.bit_length() if d == 2 else 45 * unknowns ** (1 / 3)
        factor_row = row if solves_iteratively(case.numerics, unknowns, d) else fill
        per_unknown = _BYTES_PER_ENTRY * row + _BYTES_PER_FACTOR_ENTRY * factor_row
        return cls(unknowns, _LIBRARIES + unknowns * per_unknown)

    def refuse_if_too_large(self, machines: int) -> None:
        available = _memory() * machines
        if self.memory > available:
            raise CaseError(
                f"numerics.cells: about {self.unknowns:,} unknowns need {self.memory / 1e9:.1f} GB of memory, and "
                f"{available / 1e9:.1f} GB is there. Use fewer cells, or more machines through mpiexec."
            )


def _memory() -> float:
    """This machine's memory, or the limit of the container, batch job or service that we run in."""
    total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for file in _limit_files():
        with suppress(OSError, ValueError):  # a group without a limit has no file, or says "max"
            total = min(total, int(file.read_text()))
    return float(total)


def _limit_files() -> Iterator[Path]:
    """Of this process's control group and of all above it, in versions 2 and 1. Slurm limits the job, not its tasks."""
    groups = {"": "/", "memory": "/"}
    with suppress(OSError, ValueError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), group)
    for controller, name in [("", "memory.max"), ("memory", "memory.limit_in_bytes")]:
        own = Path(groups[controller].lstrip("/"))
        for folder in [own, *own.parents]:
            yield _ALL_GROUPS / controller / folder / name
