"""The files that a design adds to a run's folder."""

from menisca.studies.drive_file import DRIVE as DRIVE
from menisca.studies.drive_file import WAVEFORM as WAVEFORM

RECORD = "design.json"
"""What `learn` needs to correct the design: its case, its control, and the traces of earlier rounds."""
ALL = (WAVEFORM, DRIVE, RECORD)
