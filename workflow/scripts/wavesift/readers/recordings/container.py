"""What the reader of each recording format returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from wavesift.readers.annotations import Annotation


@dataclass(frozen=True)
class Channel:
    """`unit` is as the file spells it, or None in a format that has no place for one."""

    label: str
    unit: str | None
    sfreq: float | None
    maybe_eeg: bool = True


@dataclass
class Container:
    """An opened recording, whose samples are still on disk.

    `load(index)` gives a channel as a new float64 array in the channel's unit, with NaN in pauses.
    `annotations()` gives the annotations in seconds from the first sample, and `start()` that
    sample's time on the wall clock. Any of them may add to `warnings`. `cropped` is the time in
    seconds that was cut from the beginning, where the format tells. `pauses(index)` gives the
    spans, in seconds, for which the file holds no samples.
    """

    channels: list[Channel]
    load: Callable[[int], np.ndarray]
    annotations: Callable[[], list[Annotation]] = list
    start: Callable[[], datetime | None] = lambda: None
    warnings: list[str] = field(default_factory=list)
    cropped: float = 0.0
    pauses: Callable[[int], np.ndarray] = lambda _: np.empty((0, 2))


def cut_short(origin: object, found: float, promised: float) -> str:
    return (
        f"{origin}: the file ends after {found:g} s, but its header gives {promised:g} s. "
        "It was read as far as it goes; copy it again if the rest exists."
    )
