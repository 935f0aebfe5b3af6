"""Each detector's candidates in a night, and their files."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from wavesift import spans
from wavesift.detector.examples import Candidates, Examples, examples_of
from wavesift.files import atomic
from wavesift.night import Night
from wavesift.study.detectors import DETECTORS, Settings, given_candidates
from wavesift.study.store import load_arrays, save_arrays

EXPERT = "expert2"


def night_examples(night: Night, settings: Settings) -> Iterator[tuple[str, Examples]]:
    for name in settings["detectors"]:
        candidates, mark_features = DETECTORS[name].find(night, settings)
        examples = examples_of(night, candidates, settings["reference"], settings["stages"])
        yield name, replace(examples, mark_features=mark_features)
    if night.second_marks is not None:
        marks = spans.mark_spans(night.second_marks)
        candidates = given_candidates(marks.mean(axis=1), marks)
        # Against a union, the second expert would be scored on their own marks.
        yield EXPERT, examples_of(night, candidates, "first", settings["stages"])


def save_examples(folder: str | Path, named: Iterator[tuple[str, Examples]]) -> None:
    with atomic(folder) as draft:
        draft.mkdir()
        for name, examples in named:
            arrays = vars(examples) | vars(examples.candidates)
            del arrays["candidates"]
            with (draft / f"{name}.npy").open("wb") as file:
                np.save(file, arrays.pop("features"))
            save_arrays(draft / f"{name}.npz", **arrays)


def has_examples(folder: str | Path, name: str) -> bool:
    return Path(folder, f"{name}.npz").is_file()


def load_examples(folder: str | Path, name: str) -> Examples:
    """The features stay on disk until they are used, so a large cohort fits in memory."""
    stored = load_arrays(Path(folder, f"{name}.npz"))
    features = np.load(Path(folder, f"{name}.npy"), mmap_mode="r")
    peaks, heights, bounds = stored.pop("peaks"), stored.pop("heights"), stored.pop("spans", None)
    return Examples(Candidates(peaks, heights, features, bounds), **stored)
