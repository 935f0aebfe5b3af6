"""Annotations from a file of any kind, brought to the recording's time."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from wavesift.errors import InputError
from wavesift.night import Recording
from wavesift.readers.annotations import Annotation
from wavesift.readers.problems import reading
from wavesift.readers.recordings import formats
from wavesift.readers.recordings.brainvision_text import read_markers
from wavesift.readers.recordings.fif import read_fif_annotations
from wavesift.readers.scorings.table import stated_origin, table_annotations
from wavesift.readers.tables import times
from wavesift.readers.tables.columns import header_score
from wavesift.readers.tables.grid import read_grid


def is_table(path: Path) -> bool:
    return formats.known_format(path) in (None, formats.TEXT) and path.suffix.lower() != ".vmrk"


def read_annotations(
    path: Path, recording: Recording | None, warnings: list[str], wanted: Callable[[str], bool]
) -> list[Annotation]:
    """`wanted` recognises the labels that are looked for, should several columns hold labels."""
    with reading(path, "annotations"):
        if not path.stat().st_size:
            raise InputError(f"{path}: the file is empty. For no marks, give a header row alone.")
        if is_table(path):
            grid = read_grid(path, header_score)
            annotations, origin = (
                table_annotations(grid, recording, warnings, wanted),
                stated_origin(grid),
            )
        else:
            annotations, origin = _binary_annotations(path, recording, warnings)
        return aligned(path, annotations, origin, recording, warnings)


def _binary_annotations(
    path: Path, recording: Recording | None, warnings: list[str]
) -> tuple[list[Annotation], datetime | None]:
    """With no recording to align to, annotations that came with a signal need no origin."""
    kind = formats.known_format(path)
    if kind is None:
        annotations, start = _marker_file(path, recording)
        return annotations, start if recording else None
    if kind is formats.FIF:
        try:
            container = kind.open(path)
        except ValueError:  # It holds annotations alone.
            return read_fif_annotations(path)
    else:
        container = kind.open(path)
    annotations, start = container.annotations(), container.start()
    warnings += container.warnings
    return annotations, start if recording or not container.channels else None


def _marker_file(
    path: Path, recording: Recording | None
) -> tuple[list[Annotation], datetime | None]:
    """Markers count samples, at the rate in their own header if they have one."""
    header = path.with_suffix(".vhdr")
    if header.is_file():
        channels = formats.recording_format(header).open(header).channels
        return read_markers(path, channels[0].sfreq or 0, [channel.label for channel in channels])
    if recording is None:
        raise InputError(f"{path}: its markers count samples. Put {header.name} beside it.")
    return read_markers(path, recording.sfreq, [])


def aligned(
    path: Path,
    annotations: list[Annotation],
    origin: datetime | None,
    recording: Recording | None,
    warnings: list[str],
) -> list[Annotation]:
    """Annotations that count from `origin`, as seconds from the recording's first sample."""
    origin = times.known(origin)
    if origin is None or not annotations:
        return annotations
    if recording is None:
        warnings.append(
            f"{path}: its times count from {origin}, which is not the first sample of a "
            "recording that was cropped or began at another time. Give --recording to be sure."
        )
        return annotations
    if recording.start is None:
        warnings.append(
            f"{path}: its times count from {origin}. The recording does not say when it starts, "
            "and was taken to start then too."
        )
        return annotations
    shift = times.offset(origin, recording.start, recording.duration)
    onsets = [annotation.onset + shift for annotation in annotations]
    if shift and (
        min(onsets) > recording.duration or max(onsets) + max(n.duration for n in annotations) < 0
    ):
        raise InputError(
            f"{path}: its seconds count from {origin}, but the recording starts at "
            f"{recording.start}, so all of it lies outside. Check that it is of the same night, "
            "and correct its start time."
        )
    return [
        annotation._replace(onset=onset)
        for annotation, onset in zip(annotations, onsets, strict=True)
    ]
