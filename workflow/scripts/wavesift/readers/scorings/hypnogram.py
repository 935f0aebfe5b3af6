"""Hypnograms, per epoch or as spans, held against the recording."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from wavesift.errors import InputError
from wavesift.night import NO_STAGE, Hypnogram, Recording
from wavesift.readers.annotations import Annotation
from wavesift.readers.problems import listing, reading
from wavesift.readers.scorings import epochs
from wavesift.readers.scorings.formats import aligned, is_table, read_annotations
from wavesift.readers.scorings.headerless import name_stage_columns
from wavesift.readers.scorings.stages import (
    coding_name,
    is_stage,
    is_stage_name,
    is_unscored,
    stage_named,
    to_stages,
)
from wavesift.readers.scorings.table import stated_origin, table_annotations
from wavesift.readers.tables.columns import header_score, name_columns
from wavesift.readers.tables.grid import Grid, read_grid
from wavesift.readers.tables.time_columns import TimeColumns

EPOCH_SECONDS = 30
# Times in a file are rounded, so spans may overlap by this much.
ROUNDING_SECONDS = 0.5
NOT_A_STAGE = "is not a sleep stage. Write W, N1, N2, N3, REM, or ? for an unscored epoch"


def read_hypnogram(
    path: str | Path,
    recording: Recording,
    stage_codes: str | None = None,
    *,
    warnings: list[str] | None = None,
) -> Hypnogram:
    """The scored spans within the recording. Any warnings are added to `warnings`."""
    path, warnings = Path(path), [] if warnings is None else warnings
    coding = coding_name(path, stage_codes) if stage_codes else None
    with reading(path, "a hypnogram"):
        if is_table(path):
            annotations = _from_table(path, recording, coding, warnings)
        else:
            annotations = read_annotations(path, recording, warnings, is_stage_name)
            annotations = _from_annotations(path, annotations, recording, coding, warnings)
        return _fitted(path, annotations, recording.duration, warnings)


def _score(cells: list[str]) -> float:
    # `movement` and `artefact` name columns as well as epochs without a stage.
    if is_stage(" ".join(cells)) or any(is_stage(x) and not is_unscored(x) for x in cells):
        return 0
    return header_score(cells, ("onset", "stage", "epoch"))


def _check_one_scoring(grid: Grid) -> None:
    """Two columns of names, or two of numbers, must agree. One of each is one scoring twice."""
    columns = name_columns(grid.header)
    seen: dict[bool, tuple[str, list[str]]] = {}
    for column in columns["stage"] + columns[""]:
        name, cells = grid.header[column.at], [cell or "?" for cell in grid.column(column.at)]
        in_words = any(stage_named(cell) in ("N1", "N2", "N3") for cell in cells)
        if (in_words or column.role == "stage") and all(map(is_stage, cells)):
            stages = [stage_named(cell) or cell for cell in cells]
            first, first_stages = seen.setdefault(in_words, (name, stages))
            if stages != first_stages:
                raise InputError(
                    f"{grid.path}: the columns {listing([first, name])} give different stages. "
                    "Keep one."
                )


def _from_table(
    path: Path, recording: Recording, coding: str | None, warnings: list[str]
) -> list[Annotation]:
    grid = read_grid(path, _score)
    if len(grid.header) <= 1:
        grid = name_stage_columns(replace(grid, titles=[*grid.titles, *grid.header]), warnings)
    if epochs.is_dreams(grid):
        if coding not in (None, "dreams"):
            warnings.append(f"{path}: it is headed like a DREAMS file, but was read as {coding}.")
        coding = coding or "dreams"
    columns = name_columns(grid.header)
    if not grid.rows:
        return []
    _check_one_scoring(grid)
    if columns["onset"]:
        annotations = table_annotations(
            grid, recording, warnings, is_stage_name, ("stage", "label")
        )
        annotations = aligned(path, annotations, stated_origin(grid), recording, warnings)
        return _from_annotations(path, annotations, recording, coding, warnings)

    # An unnamed column is an index, as pandas writes it.
    named = columns["stage"] + columns["label"] + [c for c in columns[""] if grid.header[c.at]]
    texts = [text or "?" for text in grid.column(named[0].at if named else None)]
    for row, text in zip(grid.rows, texts, strict=True):
        if not is_stage(text):
            raise grid.error(row, text, NOT_A_STAGE)
    if columns["duration"]:
        lengths = TimeColumns(grid, recording, warnings).durations(columns["duration"][0])
        if not np.all(lengths > 0):
            raise InputError(f"{path}: a stage has no duration. Give one on every row.")
        onsets = np.cumsum(lengths) - lengths
    else:
        places = epochs.epoch_numbers(grid, warnings)
        length = epochs.epoch_length(grid, places, texts, recording.duration, warnings)
        onsets, lengths = places * length, np.full(len(places), length)
    return list(map(Annotation, onsets.tolist(), lengths.tolist(), to_stages(path, texts, coding)))


def _from_annotations(
    path: Path,
    annotations: list[Annotation],
    recording: Recording,
    coding: str | None,
    warnings: list[str],
) -> list[Annotation]:
    """The stages among other annotations. A stage with no duration lasts until the next."""
    labels = {annotation.label or "" for annotation in annotations}
    lasting = {annotation.label for annotation in annotations if annotation.duration >= 5}
    # Among a recording's annotations, a short `7` or `A` is some other marker.
    stages = {
        x for x in labels if is_stage(x) and (is_stage_name(x) or x in lasting or is_table(path))
    }
    if not stages:
        raise InputError(
            f"{path}: it holds no sleep stages; its labels are: {listing(sorted(labels - {''}))}. "
            "Give a file with stages such as W, N1, N2, N3 and REM."
        )
    rest = [n for n in annotations if n.label not in stages and (n.duration >= 5 or is_table(path))]
    if others := sorted({annotation.label for annotation in rest if annotation.label}):
        warnings.append(
            f"{path}: these labels are not stages, and were ignored: {listing(others)}."
        )
    annotations = sorted(
        {Annotation(n.onset, n.duration, n.label) for n in annotations if n.label in stages}
    )
    names = to_stages(path, [annotation.label or "" for annotation in annotations], coding)
    onsets = np.unique([annotation.onset for annotation in annotations])
    reach = np.diff(onsets, append=max(recording.duration, onsets[-1]))
    # Rows at even steps that repeat a stage are epochs, of which some may be missing. Any other
    # list has a row for each change.
    if len(onsets) > 1 and any(a.label == b.label for a, b in pairwise(annotations)):
        step = np.median(reach[:-1])
        if np.mean(np.abs(reach[:-1] - step) < step / 10) > 0.75:
            reach[reach > 1.5 * step] = step
            reach[-1] = min(reach[-1], step)
    return [
        Annotation(
            annotation.onset,
            annotation.duration or reach[np.searchsorted(onsets, annotation.onset)],
            name,
        )
        for annotation, name in zip(annotations, names, strict=True)
    ]


def _fitted(
    path: Path, annotations: list[Annotation], duration: float, warnings: list[str]
) -> Hypnogram:
    rows: list[list[float]] = []
    stages: list[str] = []
    for onset, length, stage, *_ in sorted(
        annotation for annotation in annotations if annotation.label != NO_STAGE
    ):
        reached = rows[-1][1] if rows else -np.inf
        if stages[-1:] == [stage] and onset <= reached + 1e-6:
            rows[-1][1] = max(reached, onset + length)
            continue
        if onset < reached - ROUNDING_SECONDS:
            raise InputError(
                f"{path}: it gives both {stages[-1]} and {stage} at {onset:g} s. Keep one scoring."
            )
        rows.append([max(onset, reached), max(onset + length, reached)])
        stages.append(stage or "")
    if not rows:
        raise InputError(f"{path}: it holds no scored sleep stage. Check that it is the hypnogram.")

    first, last = rows[0][0], rows[-1][1]
    extent = f"{path}: its stages run from {first:g} to {last:g} s of a recording of {duration:g} s"
    inside = np.clip(rows, 0, duration).round(6)
    kept = inside[:, 1] > inside[:, 0]
    # One that begins earlier was placed by its clock times, around a cropped recording.
    overhangs = first >= 0 and last - duration > max(2 * EPOCH_SECONDS, epochs.OVERHANG * duration)
    if overhangs or not kept.any():
        raise InputError(
            f"{extent}. Check that it is of the same night and in seconds, and cut it to the "
            "recording if so."
        )
    if max(-first, last - duration) >= EPOCH_SECONDS:
        warnings.append(f"{extent}; what lies outside was left out.")
    elif (
        duration - max(annotation.onset + annotation.duration for annotation in annotations)
        >= EPOCH_SECONDS
    ):
        warnings.append(f"{extent}; the rest has no stage.")
    return Hypnogram(inside[kept], np.array(stages)[kept])
