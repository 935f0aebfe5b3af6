"""Text that should be UTF-8, and often comes from Windows."""

import codecs


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are Windows-1252, also in a file that was edited in both."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


FALLBACK = "wavesift-cp1252"
codecs.register_error(FALLBACK, _as_windows)


def decode_field(data: bytes) -> str:
    """A text in a binary file, which should be UTF-8 or ASCII and is often Latin-1."""
    return data.decode("utf-8", FALLBACK).replace("\0", " ").strip()
