"""A whole night: the recording with all that was scored on it."""

from pathlib import Path
from typing import Any

import numpy as np

from wavesift.errors import InputError
from wavesift.night import Night, Recording
from wavesift.readers.annotations import Annotation
from wavesift.readers.problems import listing, option, reading
from wavesift.readers.recordings import quality
from wavesift.readers.recordings.container import Channel, Container
from wavesift.readers.recordings.fif import open_raw
from wavesift.readers.recordings.formats import recording_format
from wavesift.readers.recordings.loading import exclude_annotated, load_recording
from wavesift.readers.scorings.formats import read_annotations
from wavesift.readers.scorings.hypnogram import read_hypnogram
from wavesift.readers.scorings.marks import label_test, select_marks
from wavesift.readers.source import Source, scored_range


def read_night(source: Source, *, marks: bool = True, need_marks: bool = False) -> Night:
    """Read and check everything that `source` names.

    Without `marks`, annotations only serve to exclude what they call bad. With `need_marks`, a
    night is refused if it has no marks, or has several kinds and no label to choose between them.
    """
    path = source.recording
    warnings: list[str] = []
    with reading(path, "a recording"):
        container = recording_format(path).open(path)
        options = {name: getattr(source, name) for name in ("sfreq", "unit", "invert")}
        options["channel"] = source.channel_among(len(container.channels))
        recording, annotations = _recording(str(path), container, warnings, **options)
    scored = scored_range(source, recording.duration)

    def annotations_in(file: Path) -> list[Annotation]:
        return read_annotations(file, recording, warnings, label_test(source.label))

    def marks_of(file: Path, annotations: list[Annotation]) -> np.ndarray:
        return select_marks(file, annotations, source.label, recording, warnings, strict=need_marks)

    if source.annotations and source.annotations != path:
        annotations = annotations_in(source.annotations)
        if container.cropped and recording.start is None:
            warnings.append(
                f"{source.annotations}: its times were counted from the first sample of {path}, "
                f"which is undated and was cropped by {container.cropped:g} s. If MNE saved them "
                "from that recording, they are late by as much: use the marks inside it."
            )
        recording = exclude_annotated(source.annotations, recording, annotations, warnings)
    first, second, hypnogram = np.empty((0, 2)), None, None
    if marks or need_marks:
        first = marks_of(source.annotations or path, annotations)
        if not len(first):
            _report_no_marks(source, annotations, need_marks, warnings)
        if source.second_annotations:
            second = marks_of(source.second_annotations, annotations_in(source.second_annotations))
    if source.hypnogram:
        hypnogram = read_hypnogram(
            source.hypnogram, recording, source.stage_codes, warnings=warnings
        )
    warnings += _clipping(path, recording)
    return Night(recording, first, second, hypnogram, scored, tuple(dict.fromkeys(warnings)))


def night_from_memory(
    raw_or_array: Any,
    *,
    sfreq: float | None = None,
    channel: str | None = None,
    unit: str | None = None,
    invert: bool = False,
) -> Night:
    """The same checks for an MNE Raw or a 1-D array, which is in µV unless `unit` says otherwise.

    The caller's data never change. Of a clean float64 array the night holds a read-only view.
    """
    if hasattr(raw_or_array, "annotations") and hasattr(raw_or_array, "n_times"):
        origin = "The Raw object"
        container = open_raw(raw_or_array, origin)
    else:
        origin, samples = "The array", _as_samples(raw_or_array)
        container = Container([Channel("", "µV", None)], lambda _: samples)
    if sfreq is not None and not isinstance(sfreq, int | float | np.number):
        raise InputError(f"sfreq is {sfreq!r}. Give the sampling rate as a number, in Hz.")
    if channel is not None and not isinstance(channel, str):
        raise InputError(f"channel is {channel!r}. Give the channel's name.")
    if not isinstance(invert, int | np.bool_):
        raise InputError(f"invert is {invert!r}. Give True or False.")
    warnings: list[str] = []
    options = {"channel": channel, "sfreq": sfreq, "unit": unit, "invert": invert}
    recording, _ = _recording(origin, container, warnings, **options)
    return Night(recording, warnings=(*warnings, *_clipping(origin, recording)))


def _as_samples(array: Any) -> np.ndarray:
    remedy = "Give an MNE Raw, or one channel as a 1-D array of real numbers."
    if isinstance(array, str | Path):
        raise InputError(f"{array} is a file's name. {remedy} The command reads files.")
    try:
        values = np.asanyarray(array)
    except (TypeError, ValueError):
        raise InputError(f"The signal is not an array. {remedy}") from None
    if values.dtype.kind not in "fiu" or values.squeeze().ndim != 1:
        raise InputError(f"The signal has shape {values.shape} and type {values.dtype}. {remedy}")
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    # A new view, so that the caller's own array stays writeable.
    samples = np.ascontiguousarray(values, dtype=float).reshape(-1).view()
    samples.flags.writeable = False
    return samples


def _recording(
    origin: str, container: Container, warnings: list[str], **options: Any
) -> tuple[Recording, list[Annotation]]:
    recording = load_recording(origin, container, warnings, **options)
    annotations = container.annotations()
    warnings[:0] = container.warnings
    return exclude_annotated(origin, recording, annotations, warnings), annotations


def _clipping(origin: object, recording: Recording) -> list[str]:
    count = quality.clipped(recording.samples, recording.sfreq)
    message = (
        f"{origin}: {count} samples are clipped at the signal's highest or lowest value. They are "
        "used as they are, so the largest waves may be misshapen."
    )
    return [message] if count else []


def _report_no_marks(
    source: Source, annotations: list[Annotation], need: bool, warnings: list[str]
) -> None:
    labelled = f" labelled {listing(source.label)}" if source.label else ""
    labels = listing(sorted({annotation.label for annotation in annotations if annotation.label}))
    message = (
        f"{source.annotations or source.recording}: it holds no marks{labelled}. Its labels are: "
        f"{labels}. Check {option('label')}, and that {option('annotations')} names the file with "
        "the marks."
    )
    if need or (source.label and (annotations or not source.annotations)):
        raise InputError(message)
    if source.annotations and not annotations:
        warnings.append(f"{source.annotations}: it holds no marks.")
