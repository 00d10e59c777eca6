"""case.toml, with copies of the files that it reads, so that a run's folder stands alone."""

from __future__ import annotations

import itertools
import json
import logging
import tomllib
import zlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from menisca.core.case.stored import FORMAT_LINE, RUN_HEADER
from menisca.core.errors import CaseError
from menisca.core.output.files import CASE, INPUTS, write_atomically, writing

if TYPE_CHECKING:
    from menisca.core.case import Case

type Key = tuple[str | int, ...]


def input_files(case: Case) -> dict[Key, Path]:
    """Every file that the case reads, by its place in the case file."""
    files: dict[Key, Any] = {
        ("geometry", "file"): case.geometry.file,
        ("inlet", "waveform_file"): case.inlet.waveform_file,
    }
    levels = (case.print and case.print.levels) or ()
    files |= {("print", "levels", place): level for place, level in enumerate(levels) if isinstance(level, Path)}
    tables: list[tuple[Key, dict[str, Any]]] = [(("controller",), case.controller.settings)]
    tables += [(("objectives", index), choice.settings) for index, choice in enumerate(case.objectives)]
    tables += [(("observers", index), choice.settings) for index, choice in enumerate(case.observers)]
    for where, settings in tables:
        for key, value in settings.items():
            # A case read back from a run's folder has met no plugin, so its files are still strings.
            if isinstance(value, Path) or _names_a_copy(value, case.folder):
                files[*where, key] = value
    return {key: case.folder / file for key, file in files.items() if file is not None}


def _names_a_copy(value: Any, folder: Path) -> bool:
    return isinstance(value, str) and value.startswith(f"{INPUTS}/") and (folder / value).is_file()


def write_case(case: Case, folder: Path) -> None:
    write_atomically(folder / CASE, (RUN_HEADER + FORMAT_LINE + text_for_folder(case, folder)).encode())


def text_for_folder(case: Case, folder: Path) -> str:
    """A case file that runs from this folder, into which the files that it reads are copied."""
    text = case.to_toml()
    files = input_files(case)
    if files:
        import tomlkit

        document = tomlkit.parse(text)
        for (*tables, key), source in files.items():
            table: Any = document
            for name in tables:
                table = table[name]
            table[key] = _copy(source, folder)
        text = tomlkit.dumps(document)
    return text


def _copy(source: Path, folder: Path) -> str:
    """Returns the path to write in the case. No file that is already there is replaced."""
    try:
        content = source.read_bytes()
    except OSError as error:
        logging.getLogger("menisca").warning(
            "Cannot copy %s (%s), so %s refers to the original.", source, error.strerror, folder / CASE
        )
        return str(source.absolute())
    numbered = (f"{source.stem}-{number}{source.suffix}" for number in itertools.count(2))
    names = itertools.chain([source.name], numbered)
    with writing(folder / INPUTS):
        (folder / INPUTS).mkdir(exist_ok=True)
        copies = (folder / INPUTS / name for name in names)
        copy = next(each for each in copies if _can_hold(each, content))
    if not copy.exists():
        write_atomically(copy, content)
    return f"{INPUTS}/{copy.name}"


def _can_hold(path: Path, content: bytes) -> bool:
    return not path.exists() or (path.is_file() and path.read_bytes() == content)


def input_checksums(case: Case, folder: Path) -> dict[str, int]:
    """What a checkpoint depends on: the values in the folder's case file, and the files that it reads."""
    try:
        values = tomllib.loads((folder / CASE).read_text(encoding="utf-8-sig"))
        sums = {CASE: zlib.crc32(json.dumps(values, sort_keys=True, default=str).encode())}
        for key, path in input_files(case).items():
            if path.is_file():
                sums[f"the file of {'.'.join(map(str, key))}"] = zlib.crc32(path.read_bytes())
    except (OSError, ValueError) as error:
        raise CaseError(f"{folder / CASE} is not as the run wrote it: {error}.") from error
    return sums
