"""What the columns of a table of marks or stages hold, told from their names."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from wavesift.readers.tables.times import UNITS, is_time

# Times inside an event, which stand in for its onset when the table has none.
CENTRES = ("peak", "negpeak", "trough", "center", "centre", "midpoint")
# Within a role, earlier names are preferred.
NAMES = {
    "onset": "onset onsets start starts begin beginning from inicio comienzo debut beginn anfang "
    "startzeit inizio starttime tstart t0 tmin latency latencia position pos " + " ".join(CENTRES),
    "end": "end ends stop finish to offset fin final fim ende endzeit fine endtime ending "
    "tend tmax",
    "duration": "duration durations dur length len duracion duracao duree dauer durata duur",
    "label": "trialtype label labels description annotation annotations event events eventtype "
    "type name marker mark class category kind text value code etiqueta descripcion evento tipo "
    "marca evenement libelle ereignis bezeichnung beschreibung typ",
    "stage": "stage stages sleepstage hypnogram hypno staging stadium schlafstadium stade estadio "
    "etapa fase phase state",
    "epoch": "epoch epochs epoca epoche epoque page",
    "channel": "channel channels linkedchannel chnames chan ch electrode canal kanal",
    "remark": "comment comments note notes remark remarks comentario comentarios notas "
    "observaciones commentaire kommentar bemerkung",
    "subject": "subject subjectid participant participantid patient sujeto file filename",
    "session": "session sessionid night run visit recording record",
    "scorer": "scorer expert rater",
    "other": "id date fecha datum movement movements confidence",
}
ROLES = {
    name: (role, rank) for role, names in NAMES.items() for rank, name in enumerate(names.split())
}
TIME_WORDS = {"time", "times", "t", "timestamp", "datetime", "zeit", "tiempo", "temps", "tempo"}
CLOCK_WORDS = {"clock", "clocktime", "day", "uhrzeit", "hora", "heure"}
ELAPSED_WORDS = {"elapsed", "relative", "since"}
FILLERS = {"of", "in", "de", "en", "hh", "mm", "ss", "hhmmss", "no", "nr", "number"}
# A column of times in one of these must not pass for seconds.
FOREIGN_UNITS = re.compile(r"(epoch|page|frame|tick|day|bin)s?|i?dx|index|ind|[ncd]s|m|\d\d+")
# `peak_to_peak` is no time, and `time since sleep onset` has another origin.
NO_TIME_WORDS = {"to", "since", "after", "peak", "date", "amplitude", "amp", "uv", "μv"}
TIME_FORMAT = re.compile(r"(\bh+:)?\bm+:s+([.,:]\w+)?", re.IGNORECASE)
FROM_START = re.compile(
    r"(?<=.)(from|since|after|relative.to).(the.)?(rec[a-z]*.)?(start|onset|beginning)"
    r"(.of.(the.)?recording)?",
    re.IGNORECASE,
)
EPOCH_LENGTH = re.compile(r"\d+[ _-]?s[a-z]*[ _-]epochs?(?=[ _-]\w)", re.IGNORECASE)
TIME_ROLES = ("onset", "end", "duration")
# A column named `time` gives way to `start`, and goes before `latency`.
BARE_TIME_RANK, LOOSE_RANK = ROLES["latency"][1] - 0.5, 100


class Column(NamedTuple):
    """`unit` is a key of `UNITS`. `style` is "clock", "elapsed", "mm:ss" or empty."""

    at: int
    role: str
    rank: float = 0
    unit: str = ""
    style: str = ""


def words_of(name: str) -> list[str]:
    """A column's name as plain lower-case words: `StartTime (ms)` is start, time, ms."""
    name = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name))
    bare = "".join(letter for letter in name if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", bare.casefold())


@lru_cache(maxsize=4096)
def name_column(at: int, name: str) -> Column:
    name = TIME_FORMAT.sub(lambda found: " hh mm ss " if found[1] else " mm ss ", name)
    words = words_of(FROM_START.sub(" elapsed ", EPOCH_LENGTH.sub("", name)))
    found = set(words)
    style = "clock" if found & CLOCK_WORDS else "elapsed" if found & ELAPSED_WORDS else ""
    if {"mm", "ss"} <= found and not found & {"hh", "h"}:
        style = "mm:ss"
    unit = "" if "mm" in found else next((word for word in reversed(words) if word in UNITS), "")
    timely = TIME_WORDS | CLOCK_WORDS | ELAPSED_WORDS
    core = [w for w in words if w not in timely and w not in FILLERS and w not in UNITS]
    # `epoch_start_sec` is a time, while `epoch_start` may be an epoch's number.
    is_timed_epoch = core in (["epoch", "start"], ["epoch", "onset"]) and (unit or found & timely)
    if is_timed_epoch:
        return Column(at, "onset", 2 * LOOSE_RANK, unit, style)
    role, rank = ROLES.get("".join(core), ("", 0))
    if found & timely and (not core or role == "label"):
        return Column(at, "onset", BARE_TIME_RANK, unit, style)
    if unit and not core and not re.search(r"\bHR\b", name):  # That is the heart rate.
        return Column(at, "onset", 2 * LOOSE_RANK, unit, style)
    if role:
        return Column(at, role, rank, unit, style)
    # Names such as `spindle_start` or `Event label`.
    roles = [ROLES[word] for word in core if word in ROLES] if len(core) <= 3 else []
    no_time = found & NO_TIME_WORDS or any(map(FOREIGN_UNITS.fullmatch, core))
    for wanted in ("duration", "onset", "end", "stage", "label"):
        ranks = [rank for role, rank in roles if role == wanted]
        if ranks and not (wanted in TIME_ROLES and no_time):
            return Column(at, wanted, LOOSE_RANK + min(ranks), unit, style)
    return Column(at, "")


def name_columns(header: list[str]) -> dict[str, list[Column]]:
    """The columns of each role, the likeliest first. Unknown columns have the role ""."""
    columns = sorted(map(name_column, range(len(header)), header), key=lambda column: column.rank)
    return {role: [column for column in columns if column.role == role] for role in [*NAMES, ""]}


def header_score(cells: list[str], needed: tuple[str, ...] = ("onset",)) -> float:
    """How well a row does as a header. It must have a column of one of the `needed` roles."""
    if len(cells) > 1000 or any(map(is_time, cells)):
        return 0
    columns = [name_column(at, cell) for at, cell in enumerate(cells)]
    # A title such as "Start of night" must not pass for a header of one column.
    if len(cells) == 1 and (columns[0].rank // LOOSE_RANK == 1 or any(map(str.isdigit, cells[0]))):
        return 0
    roles = {column.role for column in columns} - {"", "session"}
    return len(roles) if roles & set(needed) else 0
