"""The annotations of EDF+ and BDF+, and the time at which each data record starts."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from wavesift.readers.annotations import Annotation, with_channels
from wavesift.readers.characters import decode_field
from wavesift.readers.recordings import mass
from wavesift.readers.recordings.edf_header import Header, Signal
from wavesift.readers.recordings.strided import pieces

# A time-stamped annotation list: onset, an optional duration, and texts that each end in byte 20.
TAL = re.compile(rb"([+-]\d++\.?\d*)(?:\x15(\d++\.?\d*|\.\d+)?)?\x14([^\x00]*)")

TIME_ALONE = re.compile(rb"([+-]\d++\.?\d*)\x14\x14")
# Nihon Kohden's exports leave out the zero byte after the list that holds the record's time.
TAL_END = re.compile(rb"\x00+|(?<=\x14\x14)(?=[+-]\d++\.?\d*[\x14\x15])")


@dataclass(frozen=True)
class Timeline:
    """Times count from the first record. A record that does not give its time has NaN."""

    start: datetime | None
    record_times: np.ndarray
    annotations: list[Annotation]
    unreadable: int


def _records(header: Header, signal: Signal) -> Iterator[bytes]:
    width = signal.per_record * header.sample_bytes
    for block in pieces(header.path, signal.offset, width, header.record_bytes, header.records):
        data = block.tobytes()
        yield from (data[at : at + width].rstrip(b"\0") for at in range(0, len(data), width))


def _annotation(onset: float, duration: bytes | None, text: bytes) -> Annotation:
    label = decode_field(text)
    plain = with_channels(Annotation(onset, float(duration or 0), label))
    return mass.unpacked(plain) if label.startswith("<") else plain


def read_timeline(header: Header) -> Timeline:
    signals = [
        signal for signal in header.signals if signal.holds_annotations and signal.per_record
    ]
    times = np.full(header.records, np.nan)
    annotations, unreadable = [], 0
    for signal in signals:
        for record, data in enumerate(_records(header, signal)):
            # Most records hold nothing but their time.
            if signal is signals[0] and (alone := TIME_ALONE.fullmatch(data)):
                times[record] = float(alone[1])
                continue
            for position, text in enumerate(filter(None, TAL_END.split(data))):
                tal = TAL.fullmatch(text)
                if not tal:
                    unreadable += bool(text.strip())
                    continue
                onset, texts = float(tal[1]), tal[3].split(b"\x14")
                if position == 0 and signal is signals[0] and not texts[0]:
                    times[record] = onset
                annotations += [_annotation(onset, tal[2], text) for text in texts if text.strip()]

    # The header holds whole seconds, and the first record the rest of the start time. In a file of
    # annotations alone no sample lies there, so only a fraction of a second is taken as such.
    first = float(np.nan_to_num(times[0])) if len(times) else 0.0
    if len(signals) == len(header.signals) and not 0 <= first < 1:
        first = 0.0
    return Timeline(
        start=header.start and header.start + timedelta(seconds=first),
        record_times=times - first,
        annotations=[
            annotation._replace(onset=annotation.onset - first) for annotation in annotations
        ],
        unreadable=unreadable,
    )
