"""The recordings under review, and what tells each from any other."""

import hashlib
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from wavesift.readers import Source, read_sheet
from wavesift.readers.problems import reading
from wavesift.readers.recordings.formats import TEXT, known_format

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
BLOCKS, BLOCK_BYTES = 16, 4096


def _is_sheet(path: Path) -> bool:
    if known_format(path) is not TEXT:
        return path.suffix.lower() in WORKBOOKS
    # Both are text, but a sheet is words and a recording is numbers, such as 1e-5 and NaN.
    with suppress(OSError), path.open("rb") as file:
        head = file.read(16 * BLOCK_BYTES)
        return len(re.findall(rb"(?i)[b-df-mo-z]", head)) > 0.05 * len(head)
    return True


def read_cohort(path: Path, options: Mapping[str, Any]) -> list[Source]:
    """The rows of a sheet, with `options` in its empty cells, or else the one recording."""
    if _is_sheet(path):
        return read_sheet(path, defaults=options)
    return [Source(**{"subject": path.stem, **options, "recording": path})]


def fingerprint(source: Source) -> str:
    """Of the samples, wherever the file lies. Only some blocks are read, and not the header."""
    with reading(source.recording, "a recording"):
        path = max(Source(source.recording).files(), key=lambda file: file.stat().st_size)
        size = path.stat().st_size
        digest = hashlib.sha256(str(size).encode())
        with path.open("rb") as file:
            for block in range(BLOCKS):
                file.seek(size * (2 * block + 1) // (2 * BLOCKS))
                digest.update(file.read(BLOCK_BYTES))
    return digest.hexdigest()


def identity(source: Source) -> dict[str, Any]:
    """All that must stay the same for a time in an answer to mean the same wave."""
    return {
        "subject": source.subject,
        "session": source.session,
        "samples": fingerprint(source),
        "channel": source.channel,
        "sfreq": source.sfreq and float(source.sfreq),
    }
