"""What a gmsh file holds, before anything is asked of it."""

import importlib.util
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from menisca.core.inputs import limits
from menisca.core.inputs.files import read_bytes
from menisca.core.processes import ONE_THREAD
from menisca.core.values import Array, Indices

_SECONDS = 120
_COMMENTS = re.compile(rb"(?:\$Comments\b.*?\$EndComments\s*)*+", re.DOTALL)


@dataclass(frozen=True)
class Block:
    """Elements of one type."""

    group: str | None
    """None for the block of all such elements, in a group or not."""
    dimension: int
    kind: int
    """gmsh's number for the element type."""
    nodes: Indices
    """Rows of the points, in gmsh's order."""


def read_content(path: Path) -> tuple[Array, list[Block], str]:
    """The points, the elements and the format's version. A ValueError names the cause."""
    data = _checked(read_bytes(path, limits.MESH_BYTES))
    if importlib.util.find_spec("gmsh") is None:
        raise ValueError("reading a mesh needs gmsh, which is an extra: install menisca[mesh]")
    with tempfile.TemporaryDirectory(prefix="menisca-") as folder:
        # A copy, since gmsh picks a reader by the file's name, and runs any script NAME.opt beside it.
        copy = Path(folder, "mesh.msh")
        out = Path(folder, "mesh.npz")
        copy.write_bytes(data)
        _convert(copy, out)
        with np.load(out) as archive:
            arrays = dict(archive)
    tags = arrays.pop("tags")
    points = arrays.pop("points")
    names = arrays.pop("names")
    order = np.argsort(tags)
    blocks = []
    for key, nodes in arrays.items():
        group, dimension, kind, _ = key.split()
        if not np.isin(nodes, tags).all():
            raise ValueError("its elements use nodes that it lacks; export it again")
        name = None if group == "all" else str(names[int(group)]).strip().lower()
        blocks.append(Block(name, int(dimension), int(kind), np.searchsorted(tags[order], nodes)))
    return points[order], blocks, data.split(maxsplit=2)[1].decode()


def _checked(data: bytes) -> bytes:
    """gmsh would run anything that does not start like a mesh as a script."""
    data = data.removeprefix(b"\xef\xbb\xbf").lstrip()
    data = _COMMENTS.sub(b"", data, count=1)
    start = re.match(rb"\$MeshFormat\s+([0-9.]+) +([01]) ", data)
    if not start:
        raise ValueError("is not a gmsh mesh; a .geo or CAD file must first be meshed and saved as .msh")
    if start[1] not in (b"2.2", b"4.1"):
        raise ValueError(f"has the format {start[1][:9].decode()}; save it as version 4.1 or 2.2")
    if b"$EndElements" not in data:
        raise ValueError("is cut short, or has no elements; mesh it and export it again")
    return data if start[2] == b"1" else data.replace(b"\r\n", b"\n")


def _convert(mesh: Path, out: Path) -> None:
    command = [sys.executable, "-P", str(Path(__file__).with_name("gmsh_process.py")), str(mesh), str(out)]
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS,
            env=os.environ | ONE_THREAD,
        )
    except subprocess.TimeoutExpired:
        raise ValueError(f"gmsh did not read it within {_SECONDS} s; export it again") from None
    if done.returncode:
        said = [line for line in done.stderr.splitlines() if line.startswith("gmsh ")]
        raise ValueError(said[-1] if said else "is damaged, and gmsh cannot read it; export it again")
