"""Hypnograms with a stage for each epoch and no times."""

import re

import numpy as np

from wavesift.errors import InputError
from wavesift.readers.scorings.stages import is_unscored, stage_number
from wavesift.readers.tables.columns import name_columns
from wavesift.readers.tables.grid import Grid

LENGTHS = (30, 20, 5, 10, 15, 60, 4, 2, 1)
DREAMS_SECONDS = 5
# How far a hypnogram may run past the recording or stop before it, as shares of the recording.
OVERHANG, SHORTFALL = 0.01, 0.1
STATED_LENGTH = re.compile(
    r"(?:epoch[ _]?(?:length|duration|size)|^rate)\W*(?:s\W+)?([1-9]\d*)(?:\.0+)?\s*(?:s|$)"
    r"|\b([1-9]\d*)[ -]?s\w* epochs",
    re.IGNORECASE,
)


def is_dreams(grid: Grid) -> bool:
    return any(text.lower() == "[hypnogram]" for text in [*grid.titles, *grid.header])


def epoch_numbers(grid: Grid, warnings: list[str]) -> np.ndarray:
    """The place of each row, from 0."""
    numbered = name_columns(grid.header)["epoch"]
    if not numbered:
        steps = np.diff([row.line for row in grid.rows])
        if len(set(steps)) > 1:
            line = grid.rows[int(np.argmax(steps))].line + 1
            warnings.append(
                f"{grid.path}: rows without a stage, as at line {line}, were not counted as "
                "epochs. Write ? for an epoch that was not scored."
            )
        return np.arange(len(grid.rows))
    numbers = []
    for row, text in zip(grid.rows, grid.column(numbered[0].at), strict=True):
        number = stage_number(text)
        if number is None or number < 0:
            raise grid.error(row, text, "is not the number of an epoch. Correct it")
        numbers.append(number)
    if skipped := max(numbers) - min(numbers) + 1 - len(set(numbers)):
        warnings.append(f"{grid.path}: its numbers skip {skipped} epochs, which have no stage.")
    return np.array(numbers, dtype=float) - min(1, *numbers)


def epoch_length(
    grid: Grid, places: np.ndarray, texts: list[str], duration: float, warnings: list[str]
) -> float:
    """The length that the file states, or else the usual one that makes it fit the recording."""
    for found in filter(None, map(STATED_LENGTH.search, grid.titles)):
        return float(found[1] or found[2])
    count = places.max() + 1
    scored = places[[not is_unscored(text) for text in texts]].max(initial=0) + 1

    def misfit(length: int) -> float:
        """Unscored epochs at the end may hang over as far as they like."""
        over, short = scored * length - duration, duration - count * length
        slack = min(2 * length, max(length, duration / 10))
        fits = over <= max(slack, OVERHANG * duration) and short <= max(slack, SHORTFALL * duration)
        return max(over, short, 0) if fits else np.inf

    usual = DREAMS_SECONDS if is_dreams(grid) else LENGTHS[0]
    length = usual if misfit(usual) < usual else min(LENGTHS, key=misfit)
    if misfit(length) == np.inf:
        raise InputError(
            f"{grid.path}: its {count:g} epochs would last {duration / count:.3g} s each in a "
            f"recording of {duration:g} s, which is no usual length. Check that it is of the same "
            "night. If only a part was scored, add a first line such as `Epoch length: 30 s`."
        )
    if length != usual:
        warnings.append(
            f"{grid.path}: its {count:g} epochs were taken to last {length} s each, since that "
            "fits the recording."
        )
    return length
