"""One recording on several rows of a sheet, which lets a model be tested on what it has learned."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from pathlib import Path

from wavesift.readers.problems import listing
from wavesift.readers.source import Source

BLOCKS, BLOCK_BYTES = 16, 4096


def duplicate_recordings(sources: Iterable[Source]) -> list[str]:
    """A warning for each recording that several rows name, as the same file or as a copy.

    A file that cannot be opened is passed over; reading it will say why.
    """
    warnings = []
    for same_size in _alike(sources, lambda source: _data_file(source).stat().st_size):
        for group in _alike(same_size, lambda source: _fingerprint(_data_file(source))):
            files = dict.fromkeys(str(source.recording) for source in group)
            warnings.append(
                f"{listing(source.name for source in group)} have the same recording: "
                f"{' and its copy '.join(files)}. It counts more than once, and scores on "
                "held-out nights will be too high. Keep one of these rows."
            )
    return warnings


def _alike(sources: Iterable[Source], key: Callable[[Source], Hashable]) -> list[list[Source]]:
    groups = defaultdict(list)
    for source in sources:
        with suppress(OSError, ValueError):
            groups[key(source)].append(source)
    return [group for group in groups.values() if len(group) > 1]


def _data_file(source: Source) -> Path:
    """The samples may lie beside the header that the sheet names."""
    return max(Source(source.recording).files(), key=lambda path: path.stat().st_size)


def _fingerprint(path: Path) -> bytes:
    """Of blocks from all over the file but its first quarter, where a copy may have a new name."""
    size, digest = path.stat().st_size, hashlib.sha256()
    with path.open("rb") as file:
        for block in range(BLOCKS):
            file.seek(size // 4 + block * (size - size // 4) // BLOCKS)
            digest.update(file.read(BLOCK_BYTES))
    return digest.digest()
