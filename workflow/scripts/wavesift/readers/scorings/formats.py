"""The scoring formats. A new one is a module with `recognises` and `read`, and an entry here."""

from collections.abc import Callable
from typing import NamedTuple

from wavesift.errors import InputError
from wavesift.readers.annotations import Annotation
from wavesift.readers.problems import reading
from wavesift.readers.scorings import (
    domino,
    dreem,
    embedded,
    embla,
    luna,
    mark_table,
    nsrr,
    philips,
    profusion,
    rdann,
    remlogic,
    stage_table,
    visbrain,
    wonambi,
    xml_files,
)
from wavesift.readers.scorings.alignment import aligned
from wavesift.readers.scorings.scoring import Scoring, ScoringFile


class Format(NamedTuple):
    """`read_stages` is for a format that must know beforehand that stages are wanted."""

    name: str
    recognises: Callable[[ScoringFile], bool]
    read: Callable[[ScoringFile], Scoring]
    read_stages: Callable[[ScoringFile], Scoring] | None = None


# The first that recognises a file reads it.
FORMATS = (
    Format("annotations", embedded.recognises, embedded.read),
    Format("Compumedics Profusion XML", profusion.recognises, profusion.read),
    Format("NSRR XML", nsrr.recognises, nsrr.read),
    Format("Philips RML", philips.recognises, philips.read, philips.read_stages),
    Format("Wonambi XML", wonambi.recognises, wonambi.read, wonambi.read_stages),
    Format("Embla XML", embla.recognises, embla.read),
    Format("XML", xml_files.is_xml, xml_files.refuse),
    Format("Dreem's JSON", dreem.recognises, dreem.read, dreem.read_stages),
    Format("a RemLogic export", remlogic.recognises, remlogic.read),
    Format("a Domino export", domino.recognises, domino.read),
    Format("a Visbrain hypnogram", visbrain.recognises, visbrain.read),
    Format("the output of rdann", rdann.recognises, rdann.read),
    Format("Luna's .annot", luna.recognises, luna.read),
    Format("a table", lambda _: True, mark_table.read, stage_table.read),
)


def read_scoring(file: ScoringFile, *, stages: bool = False) -> Scoring:
    with reading(file.path, "a hypnogram" if stages else "annotations"):
        if not stages and not file.path.stat().st_size:
            raise InputError(
                f"{file.path}: the file is empty. For no marks, give a header row alone."
            )
        kind = next(kind for kind in FORMATS if kind.recognises(file))
    with reading(file.path, kind.name):
        return (kind.read_stages if stages and kind.read_stages else kind.read)(file)


def read_annotations(file: ScoringFile) -> list[Annotation]:
    """In seconds from the recording's first sample."""
    scoring = read_scoring(file)
    with reading(file.path, "annotations"):
        return aligned(file, scoring, scoring.annotations)
