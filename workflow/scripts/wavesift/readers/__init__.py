"""Read recordings, marks, hypnograms and sample sheets. Only this package knows file formats.

Importing it costs little more than NumPy: MNE, SciPy and openpyxl load when a file needs them.
"""

from wavesift.readers.assemble import night_from_memory, read_night
from wavesift.readers.scorings.hypnogram import read_hypnogram
from wavesift.readers.scorings.marks import read_marks
from wavesift.readers.sheet.rows import read_sheet
from wavesift.readers.sheet.subjects import folder_name
from wavesift.readers.source import Source
from wavesift.readers.summarize import summary

__all__ = [
    "Source",
    "folder_name",
    "night_from_memory",
    "read_hypnogram",
    "read_marks",
    "read_night",
    "read_sheet",
    "summary",
]
