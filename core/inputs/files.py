"""Finding users' files, and reading them as text in whatever encoding they were saved."""

import codecs
import difflib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from menisca.core.errors import CaseError
from menisca.core.inputs.limits import MEGABYTE

type Stamp = tuple[int, int, int, int]
"""A file's inode, size, and times of last writing and last change."""

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Python's "surrogateescape" turns a byte that is not UTF-8 into this code point plus the byte.
_ESCAPED = 0xDC00
_WINDOWS_1252 = {_ESCAPED + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_ZIP = b"PK\x03\x04"  # how .xlsx, .ods and .docx begin
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"  # how .xls and .doc begin
_PADDING = "\0\x1a"  # instruments pad a file with nulls, or end it with DOS's Ctrl-Z
_ENCODING_SAMPLE = 1024  # bytes
_LINE_END_SAMPLE = 4096  # characters
_ALIKE = 0.8  # difflib's measure of likeness, from which a neighbouring file is offered
_WINDOWS_DRIVE = re.compile(r"(?:^|/)[A-Za-z]:[/\\]")


def locate(path: str | os.PathLike[str], folder: Path | None = None) -> Path:
    """An absolute path. Backslashes separate folders, unless a file really has them in its name."""
    written = os.fspath(path)
    if "\0" in written:
        raise CaseError("a file's name cannot hold a null character")
    start = (folder or Path()).absolute()
    if "\\" in written and not os.path.lexists(start / written):
        written = written.replace("\\", "/")
    return start / os.path.expanduser(written)  # noqa: PTH111 (Path's raises on an unknown user)


def stamp(path: Path, limit: int) -> Stamp:
    """What changes when the file does. It must be an ordinary file of at most `limit` bytes."""
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if not path.is_file():
        raise CaseError(f"{path} is {'a folder' if path.is_dir() else 'a device or pipe'}; name a file")
    if status.st_size > limit:
        raise _too_large(path, limit)
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise _unreadable(path, error) from None
    if len(data) > limit:
        raise _too_large(path, limit)
    return data


def read_text(path: Path, limit: int) -> str:
    """The file's text, with plain line feeds and no byte-order mark."""
    data = read_bytes(path, limit)
    if is_workbook(data):
        raise CaseError(f"{path} is a spreadsheet, a document or an archive; save it as plain text or CSV")
    return as_text(data, path)


@contextmanager
def blaming(file: Path, sheet: str = "") -> Iterator[None]:
    """Turn a ValueError, which may begin with its line, into a CaseError that names the file."""
    try:
        yield
    except CaseError:
        raise
    except (ValueError, OSError) as error:
        place = f'{file}, sheet "{sheet}"' if sheet else file
        raise CaseError(f"{place}{',' if str(error).startswith('line ') else ':'} {error}") from error


def is_workbook(data: bytes) -> bool:
    """Other documents and archives begin in the same way."""
    return data.startswith((_ZIP, _OLD_OFFICE))


def as_text(data: bytes, path: Path) -> str:
    try:
        text = decoded(data).replace("\ufeff", "").rstrip(_PADDING)
    except UnicodeError:
        raise CaseError(f"{path} is cut short or is not text; save it again as UTF-8") from None
    if "\0" in text:
        raise CaseError(f"{path} holds binary data; save it as plain text in UTF-8")
    return _line_feeds(text)


def _line_feeds(text: str) -> str:
    if "\r\r" in text[:_LINE_END_SAMPLE]:
        # Windows line ends that were converted twice. The pattern is slower, so other files skip it.
        return re.sub(r"\r+\n|\r", "\n", text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def decoded(data: bytes) -> str:
    """In the encoding that it shows."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # In UTF-16 without a mark, every other byte of Latin text is zero.
    head = data[:_ENCODING_SAMPLE]
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return data.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Byte by byte, since two editors may have saved one file. Never a statistical guess: in another
        # code page the numbers are the same, and a unit with a garbled letter is refused as unknown.
        return data.decode("utf-8", errors="surrogateescape").translate(_WINDOWS_1252)


def _too_large(path: Path, limit: int) -> CaseError:
    return CaseError(f"{path} is larger than the limit of {limit // MEGABYTE} MB for this kind of file")


def _unreadable(path: Path, error: Exception) -> CaseError:
    if isinstance(error, IsADirectoryError):
        return CaseError(f"{path} is a folder; name a file")
    if not isinstance(error, FileNotFoundError):
        return CaseError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}")
    if _WINDOWS_DRIVE.search(str(path)):
        return CaseError(
            f"the path to {path.name} starts at a Windows drive, which this system lacks; "
            f'copy the file beside the case and write "{path.name}"'
        )
    try:
        names = {entry.name.lower(): entry.name for entry in path.parent.iterdir()}
    except OSError:
        names = {}
    close = difflib.get_close_matches(path.name.lower(), names, n=1, cutoff=_ALIKE)
    return CaseError(f"there is no file {path}" + (f"; did you mean {names[close[0]]}?" if close else ""))
