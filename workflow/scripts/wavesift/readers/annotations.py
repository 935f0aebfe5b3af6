"""Annotations of every origin, and what their labels mean."""

import re
import unicodedata
from typing import NamedTuple

from wavesift.tables import unguard

# MNE puts a BrainVision marker's type before its text, and it stays there in every export.
MARKER_TYPE = re.compile(
    r"(comment|stimulus|response|annotation|marker|event|scoring|userdefined|user defined)\s*/"
)
SEAM = re.compile(r"new segment(/.*)?|boundary|edge boundary")
HOUSEKEEPING = re.compile(
    r"lights?[ _-]?(on|off|out)|recording (start|end|stop)(s|ed|ped)?"
    r"|(start|end|stop)( of)? recording|time 0/?|syncstatus/.*|sync (on|off)"
)


class Annotation(NamedTuple):
    """`label` is None in a table with no labels. `alias` is a second name that selects it."""

    onset: float
    duration: float
    label: str | None
    channels: tuple[str, ...] = ()
    alias: str = ""


def label_key(label: str | None) -> str:
    """The form in which labels are compared."""
    key = unicodedata.normalize("NFKC", unguard(label or "")).strip().casefold()
    typed = MARKER_TYPE.match(key)
    return key[typed.end() :].strip() if typed else key


def is_seam(label: str | None) -> bool:
    """Whether the annotation says that two pieces of signal were joined here."""
    return bool(SEAM.fullmatch(label_key(label)))


def is_bad(label: str | None) -> bool:
    return bool(re.match(r"bad(?![a-z])", label_key(label))) or (label or "").startswith("BAD")


def is_housekeeping(label: str | None) -> bool:
    return is_seam(label) or is_bad(label) or bool(HOUSEKEEPING.fullmatch(label_key(label)))
