"""From annotations to the marks of the event that is studied."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from wavesift import spans
from wavesift.errors import InputError
from wavesift.night import Recording
from wavesift.readers.annotations import Annotation, is_housekeeping, label_key
from wavesift.readers.problems import listing, option
from wavesift.readers.scorings.formats import read_annotations
from wavesift.readers.scorings.mark_checks import check_lengths, check_spacing
from wavesift.readers.scorings.stages import is_stage_name


def read_marks(
    path: str | Path,
    labels: Sequence[str] = (),
    recording: Recording | None = None,
    *,
    warnings: list[str] | None = None,
) -> np.ndarray:
    """The sorted `[onset, duration]` rows of a file. Any warnings are added to `warnings`.

    Without `labels`, the file must hold one kind of event.
    """
    path, warnings = Path(path), [] if warnings is None else warnings
    labels = [labels] if isinstance(labels, str) else labels
    annotations = read_annotations(path, recording, warnings, label_test(labels))
    return select_marks(path, annotations, labels, recording, warnings, strict=True)


def _parts(label: str) -> list[str]:
    return [part for part in re.split("[,;|]", label) if part.strip()]


def label_test(labels: Sequence[str]) -> Callable[[str], bool]:
    keys = {label_key(part) for label in labels for part in [label, *_parts(label)]}
    return lambda text: label_key(text) in keys


def _event_kinds(annotations: list[Annotation]) -> dict[str, str]:
    """The labels that may be events, by their keys."""
    labels = dict.fromkeys(annotation.label or "" for annotation in annotations)
    return {label_key(x): x for x in labels if not is_housekeeping(x) and not is_stage_name(x)}


def _labelled(
    origin: object, annotations: list[Annotation], labels: Sequence[str], warnings: list[str]
) -> list[Annotation]:
    texts = {
        text for annotation in annotations for text in (annotation.label, annotation.alias) if text
    }
    keys = {text: label_key(text) for text in texts}
    present = set(keys.values())
    # `sw, kc` is two labels, unless the file has one that is spelt so.
    names = [
        x for label in labels for x in ([label] if label_key(label) in present else _parts(label))
    ]
    wanted = {label_key(name) for name in names}
    if absent := [name.strip() for name in names if label_key(name) not in present]:
        there = listing(
            sorted({annotation.label for annotation in annotations if annotation.label})
        )
        message = f"{origin}: no mark is labelled {listing(absent)}. Its labels are: {there}."
        if not wanted & present:
            raise InputError(f"{message} Set {option('label')} to one of them.")
        warnings.append(message)
    # Unlike `sw?`, an empty label and `sw.` are more likely slips than other kinds of event.
    slips = {
        text for text, key in keys.items() if key not in wanted and key.strip(".,;:") in wanted
    }
    if left_out := [
        annotation.label or ""
        for annotation in annotations
        if not annotation.label or annotation.label in slips
    ]:
        warnings.append(
            f"{origin}: {len(left_out)} of its marks were left out, as they are labelled "
            f"{listing(sorted(set(left_out)))}. Correct the labels if they should count."
        )
    return [n for n in annotations if {keys.get(n.label or ""), keys.get(n.alias)} & wanted]


def select_marks(
    origin: object,
    annotations: list[Annotation],
    labels: Sequence[str],
    recording: Recording | None,
    warnings: list[str],
    *,
    strict: bool,
) -> np.ndarray:
    """Marks of several kinds are never mixed unasked: `strict` refuses them, else none is taken."""
    kinds = _event_kinds(annotations)
    test = label_test(labels)
    if any(annotation.label is None for annotation in annotations):
        chosen = annotations
    elif labels and (kinds or any(test(annotation.label or "") for annotation in annotations)):
        chosen = _labelled(origin, annotations, labels, warnings)
    elif len(kinds) <= 1:
        chosen = [annotation for annotation in annotations if label_key(annotation.label) in kinds]
    else:
        message = (
            f"{origin}: it holds marks of several kinds: {listing(sorted(kinds.values()))}. "
            f"Set {option('label')} to choose."
        )
        if strict:
            raise InputError(message)
        warnings.append(message)
        chosen = []

    if len(places := {name for annotation in chosen for name in annotation.channels}) > 1:
        warnings.append(
            f"{origin}: the marks of all its channels count: {listing(sorted(places))}."
        )
    marks = np.unique(
        spans.as_spans([annotation[:2] for annotation in chosen]).round(6) + 0.0, axis=0
    )
    if len(marks) and recording is not None:
        marks = _inside(origin, marks, recording, warnings)
    if len(marks):
        check_lengths(origin, marks, warnings)
        check_spacing(origin, marks, warnings)
    return marks


def _inside(
    origin: object, marks: np.ndarray, recording: Recording, warnings: list[str]
) -> np.ndarray:
    outside = (marks[:, 0] < 0) | (marks[:, 0] >= recording.duration)
    where = (
        f"{origin}: {outside.sum()} of {len(marks)} marks start outside the recording of "
        f"{recording.duration:g} s"
    )
    if outside.mean() > 0.5:
        raise InputError(
            f"{where}; their onsets run from {marks[0, 0]:g} to {marks[-1, 0]:g}. Check that they "
            "are of this night, and that the recording is whole. If they are not in seconds, name "
            "their unit in the header: `onset (ms)`."
        )
    if outside.any():
        warnings.append(f"{where}, and were left out.")
    marks = marks[~outside]
    if spoilt := spans.touches(spans.mark_spans(marks), recording.excluded).sum():
        warnings.append(f"{origin}: {spoilt} of {len(marks)} marks touch an excluded stretch.")
    return marks
