"""The class that the formats of `menisca export` derive from."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, ClassVar

from menisca.core.run.hooks import Plugin

if TYPE_CHECKING:
    from menisca.plugins.whole_drive import WholeDrive


class Exporter(Plugin):
    """Writes a drive for some electronics. It refuses one by raising `CaseError` with the cause and the remedy.

    A setting with `json_schema_extra={"unit": "s"}` in its field may be typed with any unit of that kind.
    """

    needs_volts: ClassVar[bool] = True
    """If not, it may be given a drive in Pa."""

    def rounded(self, drive: WholeDrive) -> WholeDrive:
        """What the electronics will really play. This is fired, and written."""
        return drive.on_time_grid().on_level_grid()

    def write(self, drive: WholeDrive) -> str | bytes:
        """The file's contents, for the rounded drive."""
        raise NotImplementedError("an exporter needs a method write(drive)")

    def warnings(self, drive: WholeDrive) -> Iterable[str]:
        """What the user should know before playing the rounded drive."""
        return ()
