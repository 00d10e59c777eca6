"""The files that a design adds to a run's folder."""

from menisca.core.inputs import limits
from menisca.studies.drive_file import DRIVE as DRIVE
from menisca.studies.drive_file import PLAIN, drive_names
from menisca.studies.drive_file import WAVEFORM as WAVEFORM

RECORD = "design.json"
"""What `learn` needs to correct the design: its case, its control, and the traces of earlier rounds."""
SEARCH = "search.json"
"""The request and the firings of a design for a frequency, until it has ended."""
ALL = (WAVEFORM, DRIVE, RECORD, SEARCH, PLAIN, *drive_names(limits.LEVELS))
