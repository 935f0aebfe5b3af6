"""Subjects' names as folder names."""

import hashlib
import re
import unicodedata

# Windows drops a final dot, and keeps these names for devices.
SAFE = re.compile(
    r"(?!(?i:con|prn|aux|nul|com\d|lpt\d)(\.|$))[A-Za-z0-9][A-Za-z0-9_.-]{0,99}(?<!\.)"
)


def folder_name(subject: str) -> str:
    """The subject itself if that is safe; otherwise its plain letters and a hash of the whole."""
    if SAFE.fullmatch(subject):
        return subject
    plain = unicodedata.normalize("NFKD", subject).encode("ascii", "ignore").decode()
    stem = "-".join(re.findall("[A-Za-z0-9]+", plain))[:40] or "subject"
    return f"{stem}-{hashlib.sha256(subject.encode(errors='surrogatepass')).hexdigest()[:10]}"


def night_folder(subject: str, session: str) -> str:
    return folder_name(subject) + (f"_ses-{folder_name(session)}" if session else "")
