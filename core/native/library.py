"""Our own C files, as libraries."""

from __future__ import annotations

import ctypes
import hashlib
import re
import subprocess
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from menisca.core.native.builds import load_or_build
from menisca.core.native.toolchain import cache_folder, compiler, compiler_failure, flags

_TYPES: dict[str, Any] = {"void": None, "int": ctypes.c_int, "int64_t": ctypes.c_int64, "double": ctypes.c_double}
_address_of = ctypes.addressof
_first_byte = ctypes.c_char.from_buffer


class Library:
    """The functions of the C file beside a module, as attributes. The file is built when the first is asked for.

    Their types are read from the source, so that the two cannot disagree. A pointer is passed as an `address`.
    """

    def __init__(self, module_file: str) -> None:
        self._source = Path(module_file).with_suffix(".c")

    def __getattr__(self, name: str) -> Any:
        text = self._source.read_text()
        head = re.search(rf"^(\w+) {name}\((.*?)\) {{", text, re.MULTILINE | re.DOTALL)
        if head is None:
            raise AttributeError(f"{self._source.name} has no function {name}")
        function = getattr(_loaded(self._source), name)
        function.restype = _TYPES[head[1]]
        function.argtypes = [_type_of(parameter) for parameter in head[2].split(",")]
        setattr(self, name, function)
        return function


def _type_of(parameter: str) -> Any:
    return ctypes.c_void_p if "*" in parameter else _TYPES[parameter.split()[0]]


@cache
def _loaded(source: Path) -> ctypes.CDLL:
    """A C file of ours as a shared library. It may include the headers beside it."""
    texts = [file.read_bytes() for file in (source, *sorted(source.parent.glob("*.h")))]
    folder = cache_folder() / hashlib.sha256(b"".join(texts)).hexdigest()[:32]
    name = f"{source.stem}.so"
    return load_or_build(
        folder, build=lambda workshop: _build(source, workshop / name), load=lambda: ctypes.CDLL(str(folder / name))
    )


def _build(source: Path, library: Path) -> None:
    compiled = library.with_suffix(".o")
    compiling = [*compiler(), *flags(), "-fPIC", "-c", str(source), "-o", str(compiled)]
    # Linked without the flags, with which it would switch off subnormal numbers for the whole process.
    linking = [*compiler(), "-shared", str(compiled), "-o", str(library)]
    for command in (compiling, linking):
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise compiler_failure(source.name, done.stderr)


def address(array: np.ndarray) -> int:
    """Where a contiguous array's data are, for a library's functions. Quicker than `array.ctypes.data`."""
    try:
        return _address_of(_first_byte(array))
    except TypeError:
        if not array.flags.c_contiguous:
            raise
        return array.ctypes.data  # it is read-only
