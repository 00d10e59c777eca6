"""The folder of a design for a frequency. While it has search.json, the design is unfinished and can go on."""

from __future__ import annotations

import json
import tomllib
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from menisca.core.case import Case
from menisca.core.case.model import build_case
from menisca.core.errors import CaseError
from menisca.core.output.case_copy import text_for_folder, write_case
from menisca.core.output.files import HISTORY, write_atomically, writing
from menisca.core.output.history import write_history
from menisca.core.output.save import history_rows, write_outcome
from menisca.designs.files import SEARCH
from menisca.designs.printing.outcome import PrintDesign
from menisca.designs.printing.request import PrintRequest
from menisca.studies.drive_file import PLAIN

if TYPE_CHECKING:
    from menisca.core.output.result import Result

_FORMAT = 1


class DesignFolder:
    """One that the caller has locked. `on_start` is called once it holds something of this design."""

    def __init__(self, path: Path, case: Case, request: PrintRequest, on_start: Callable[[], None]) -> None:
        self.path = path
        self.case = case
        self.request = request
        self.fired: dict[str, Any] = {}
        self._on_start = on_start
        self._case_text = ""

    @classmethod
    def unfinished(cls, path: Path) -> DesignFolder:
        file = path / SEARCH
        try:
            document = json.loads(file.read_bytes())
            if document["format"] != _FORMAT:
                raise CaseError(f"{file} has format {document['format']}, and this menisca reads {_FORMAT}.")
            case = build_case(tomllib.loads(document["case"]), path, {}, read_files=True, origin=(str(file), ""))
            folder = cls(path, case, PrintRequest(**document["request"]), lambda: None)
            folder.fired = dict(document["fired"])
        except CaseError:
            raise
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise CaseError(f"{file} is damaged ({type(error).__name__}: {error}). Start the design again.") from None
        folder._case_text = document["case"]
        return folder

    def keep_firings(self) -> None:
        """Nothing is written before there is a drive, so that a request that is refused leaves no trace."""
        if self._case_text:
            document = {"format": _FORMAT, "case": self._case_text, "request": asdict(self.request)}
            write_atomically(self.path / SEARCH, json.dumps(document | {"fired": self.fired}).encode())

    def keep_drives(self, best: PrintDesign) -> None:
        self._case_text = self._case_text or text_for_folder(self.case, self.path)
        self.keep_firings()
        best.replay(self.path)
        self._on_start()

    def finish(self, found: PrintDesign, check: Result, plain: Result | None, plots: bool) -> None:
        """The folder's run is the check, which played these very files."""
        found.replay(self.path)
        check.details["design"] = dict(found.summary)
        for result, path in (plain, self.path / PLAIN), (check, self.path):
            if result:
                with writing(path):
                    path.mkdir(exist_ok=True)
                write_case(result.case, path)
                write_history(path / HISTORY, history_rows(result), result.history)
                write_outcome(result, path, plots)
        with writing(self.path / SEARCH):
            (self.path / SEARCH).unlink()
