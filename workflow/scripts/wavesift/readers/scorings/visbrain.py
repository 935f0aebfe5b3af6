"""The hypnograms of Visbrain's Sleep, in which the number beside a stage is where it ends."""

import re
from itertools import dropwhile

from wavesift.readers.annotations import Annotation
from wavesift.readers.scorings.scoring import Scoring, ScoringFile

ROW = re.compile(r'"?([^\t,;"]+?)"?[\t,; ]+"?(\d+(?:[.,]\d*)?(?:e[+-]?\d+)?)"?[\t,; ]*')


def recognises(file: ScoringFile) -> bool:
    return bool(re.search(r'^"?\*(Duration(_sec)?|Datafile)\b', file.head, re.MULTILINE))


def _is_starred(text: str) -> bool:
    return text.lstrip('"').startswith("*")


def read(file: ScoringFile) -> Scoring:
    stages: list[Annotation] = []
    reached = 0.0
    # Whatever stands above the first row with a star is a title.
    for line, text in dropwhile(lambda each: not _is_starred(each[1]), file.lines()):
        row = ROW.fullmatch(text)
        is_header = not row and not stages and not any(map(str.isdigit, text))
        if is_header or _is_starred(text) or not text.strip(",;"):
            continue
        end = file.seconds(row[2], f"the end on line {line}") if row else -1.0
        if not row or end < reached:
            raise file.error(
                line, text, "is not a stage and the second at which it ends. Correct the row"
            )
        if end > reached:
            stages.append(Annotation(reached, end - reached, row[1].strip()))
        reached = end
    return Scoring(stages, stages)
