"""Marks in a table of no particular system: MNE, BIDS, DREAMS, and any spreadsheet."""

from wavesift.readers.pauses import CLOSED_TITLE
from wavesift.readers.scorings.headerless import name_mark_columns
from wavesift.readers.scorings.scoring import Scoring, ScoringFile
from wavesift.readers.scorings.table_rows import is_by_mne, stated_origin, table_annotations
from wavesift.readers.tables.columns import header_score
from wavesift.readers.tables.grid import read_grid


def read(file: ScoringFile) -> Scoring:
    grid = read_grid(file.path, header_score)
    named = grid if grid.header else name_mark_columns(grid, file.warnings)
    return Scoring(
        table_annotations(named, file.recording, file.warnings, file.wanted),
        origin=stated_origin(grid),
        by_mne=is_by_mne(grid),
        pauses_closed=CLOSED_TITLE in grid.titles,
    )
