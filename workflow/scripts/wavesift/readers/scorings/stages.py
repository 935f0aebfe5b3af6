"""The names and numbers of sleep stages."""

import re
from functools import lru_cache
from pathlib import Path

from wavesift.errors import InputError
from wavesift.night import NO_STAGE
from wavesift.readers.annotations import label_key
from wavesift.readers.problems import listing, option, quoted

# Rechtschaffen and Kales' stages 3 and 4 are both N3.
NAMES = {
    "W": r"w|wk|wake|awake|wakefulness|wach|vigilia|eveil|éveil|veille|[sn]0",
    "N1": r"(n|s|nrem|non-?rem)[ _-]?1",
    "N2": r"(n|s|nrem|non-?rem)[ _-]?2",
    "N3": r"(n|s|nrem|non-?rem)[ _-]?[34]|sws",
    "REM": r"r|rem|rem sleep|mor",
    NO_STAGE: r"\?+|m|mt|mvt|move|movement([ _]?time)?|uns|unscored|not scored|unknown|undefined"
    r"|unstaged|no ?stage|n/a|nan?|u|a|art|art[ei]fact|l|-",
}
PREFIX = re.compile(r"(sleep[ _-]?)?(stage|stadium|stade|fase|etapa)[\s_:-]*|sleep[ _-](?=[swnrm])")
_UNSCORED = dict.fromkeys((-3, -2, -1, 6, 7, 8, 9), NO_STAGE)
CODES = {
    "aasm": _UNSCORED | dict(enumerate(("W", "N1", "N2", "N3", "REM"))),
    "rk": _UNSCORED | dict(enumerate(("W", "N1", "N2", "N3", "N3", "REM"))),
    "dreams": _UNSCORED | dict(enumerate(("N3", "N3", "N2", "N1", "REM", "W"))),
}
CODES_HELP = (
    "aasm (0 W, 1 to 3 N1 to N3, 4 REM), rk (0 W, 1 to 4 S1 to S4, 5 REM) or dreams (5 W, 4 REM, "
    "3 to 0 S1 to S4)"
)


@lru_cache(maxsize=4096)
def stage_named(text: str) -> str | None:
    """One of `STAGES`, `NO_STAGE` for an unscored epoch, or None if this is no stage's name."""
    # The National Sleep Research Resource writes `Stage 2 sleep|2`.
    key = re.sub(r"( sleep)?(\|\d)?$", "", label_key(text))
    if prefix := PREFIX.match(key):
        key = key[prefix.end() :]
        key = f"s{key}" if key.isdigit() else key
    return next((stage for stage, names in NAMES.items() if re.fullmatch(names, key)), None)


def is_stage_name(text: str) -> bool:
    """Whether an annotation is a row of a hypnogram. `A` or `artefact` may be a kind of event."""
    stage = stage_named(text)
    return stage is not None and (
        stage != NO_STAGE or bool(re.search(r"stage|scored|time|^mt$|^\?$", label_key(text)))
    )


def stage_number(text: str) -> int | None:
    """The value of a bare code, which NumPy and MATLAB may have written as `2.000e+00`."""
    try:
        value = float(label_key(text).replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    return int(value) if value.is_integer() else None


def is_stage(text: str) -> bool:
    return stage_named(text) is not None or stage_number(text) is not None


def is_unscored(text: str) -> bool:
    """The codings agree on which numbers are no stage."""
    return stage_named(text) == NO_STAGE or stage_number(text) in _UNSCORED


def coding_name(origin: object, given: str) -> str:
    name = re.sub(r"[\s&]", "", given).lower()
    if name not in CODES:
        raise InputError(
            f"{origin}: {quoted(given)} is no known coding. Set {option('stage_codes')} to "
            f"{CODES_HELP}."
        )
    return name


def to_stages(path: Path, texts: list[str], coding: str | None) -> list[str]:
    """The stage of each text, all of which pass `is_stage`."""
    stages = {text: stage_named(text) for text in set(texts)}
    numbers = {text: stage_number(text) for text, stage in stages.items() if stage is None}
    if numbers and not coding:
        # Beside W and R, as in `W 1 2 3 R`, numbers can only be the stages of non-REM sleep.
        named = set(stages.values())
        deepest = 4 if "REM" in named else 3 if "W" in named else 0
        if not set(numbers.values()) <= set(range(1, deepest + 1)):
            raise InputError(
                f"{path}: its stages are bare numbers, which differ between labs. Set "
                f"{option('stage_codes')} to {CODES_HELP}."
            )
    codes = CODES[coding or "rk"]
    if unknown := sorted(text for text, number in numbers.items() if number not in codes):
        raise InputError(
            f"{path}: the coding {coding} has no stage {listing(unknown, 5)}. Set "
            f"{option('stage_codes')} to {CODES_HELP}, or write the stages' names."
        )
    return [stages[text] or codes[numbers[text] or 0] for text in texts]
