"""Clock times and dates, in the formats that have nothing else."""

from collections.abc import Sequence

import numpy as np

from wavesift.readers.scorings.scoring import ScoringFile
from wavesift.readers.tables.columns import Column
from wavesift.readers.tables.grid import Grid, Row
from wavesift.readers.tables.time_columns import TimeColumns


def clock_times(file: ScoringFile, cells: Sequence[tuple[int, str]]) -> list[float]:
    """Times of day or dates, each with its line, as seconds from the first sample."""
    grid = Grid(file.path, [], [Row(line, [text]) for line, text in cells], [], "\t")
    reader = TimeColumns(grid, file.recording, file.warnings)
    seconds = reader.onsets(Column(0, "onset", style="clock"))
    for at in np.flatnonzero(np.isnan(seconds))[:1]:
        raise file.error(*cells[int(at)], "is not a time. Correct the row")
    return seconds.tolist()
