"""What the title of a column says of its times: which they are, their unit and their zone."""

import re
from typing import NamedTuple
from unicodedata import normalize

from tscli.artifacts.tables import zones
from tscli.artifacts.tables.durations import unit_of
from tscli.artifacts.tables.names import words_of

START, END, LENGTH, ZONE = "start", "end", "length", "zone"

GIVEN, PLAIN, GENERAL, OF_TICKET, DOUBTFUL = range(5)
"""How surely a title names its time. Where two name the same one, the surer is read."""

_SIDES = {
    word: (side, rank)
    for side, rank, words in [
        (START, PLAIN, "start started starts starting begin began begins from since down arrival"),
        (START, PLAIN, "failed occurred onset beginn anfang von début debut inicio startzeit"),
        (START, PLAIN, "startdatum starttime startdate begintime arrives activation activated"),
        (START, OF_TICKET, "opened open created raised detected reported triggered logged"),
        (START, OF_TICKET, "received submitted first lost"),
        (END, PLAIN, "end ended ends ending until till to stop stopped finish finished up ende"),
        (END, PLAIN, "restored restore restoration repaired repair recovered recovery regained"),
        (END, PLAIN, "departure expiry expires expiration bis fin endzeit enddatum endtime"),
        (END, PLAIN, "enddate stoptime uptime teardown released back"),
        (END, GENERAL, "resolved resolve resolution cleared clear fixed behoben"),
        (END, OF_TICKET, "closed close completed"),
        (LENGTH, PLAIN, "duration dur downtime holding hold lifetime elapsed lasted ttr"),
        (LENGTH, PLAIN, "dauer ausfalldauer durée duree duración duracion"),
        (LENGTH, GENERAL, "length"),
        (ZONE, PLAIN, "zone timezone tz zeitzone offset"),
    ]
    for word in words.split()
}
_DAYS = {"date", "day", "datum", "tag", "fecha"}
_TIMES = _DAYS | {
    *("time", "datetime", "timestamp", "stamp", "ts", "clock", "when", "tod", "hour", "epoch"),
    *("zeit", "uhrzeit", "zeitpunkt", "zeitstempel", "heure", "hora", "eventtime"),
}
_FILLERS = {
    *("at", "on", "of", "the", "and", "de", "went", "came", "et", "actual", "total", "sys"),
    *("event", "outage", "incident", "problem", "alarm", "alert", "failure", "fault", "impact"),
    *("link", "node", "service", "request", "slice", "unix", "iso", "8601", "gmt"),
}
_OTHERS = re.compile(r"sla|due|target|next|ack\w*|response|updated?|modified|prev\w*|eta")
_FORMAT = re.compile(r"(?i)(?<![a-z])[ymdtjahs]{1,4}(?:[./:-][ymdtjahs]{1,4})+(?![a-z])")
_ORDERS = {"day-first": "[dtj]+.m", "month-first": "m+.d", "year-first": "yy.m"}


class Title(NamedTuple):
    side: str
    """START, END, LENGTH or ZONE; '' if the title does not speak of time."""
    rank: int
    words: frozenset[str]
    unit: str = ""
    zone: str = ""
    order: str = ""
    note: str = ""
    """What else is in brackets: an unknown zone over dates, and an unknown unit over numbers."""

    @property
    def is_of_day(self) -> bool:
        return bool(self.words & _DAYS)


def read_title(title: str) -> Title:
    """Take apart the likes of `Start date (DD/MM/YY)`, `resolved_at_utc` and `Minutes down`."""
    text = normalize("NFKC", title[:100])
    zone, unit, note = zones.spelt_out(text), "", ""
    text = re.sub(r"(?i)since (1970|(the )?epoch)", "epoch", text.replace(zone, "", 1))
    order = stated_order(text)
    for form in map(str.casefold, _FORMAT.findall(text)):
        unit = {"h:m": "h", "m:s": "min"}.get(re.sub(r"(.)\1+", r"\1", form), unit)
    text, *notes = re.split(r"[(\[]", _FORMAT.sub("", text))
    for piece in (piece.strip() for inner in notes for piece in re.split(r"[,;)\]]", inner)):
        if (
            all(_is_known(word) for word in words_of(piece) if word != "in")
            and piece[:1] not in "+-"
        ):
            text += f" {piece}"
        elif zones.find(piece):
            zone = piece
        elif re.match(r"(?i)planned|scheduled|estimated|expected|approx", piece):
            text += f" {piece}"
        else:
            note = piece or note
    words = set()
    for word in words_of(text):
        if _is_zone(word, text):
            zone = zone or (word.upper() if len(word) < 5 else word)
        elif (
            not _is_known(word)
            and re.fullmatch(r"[a-z]{2,3}t", word)
            and word.upper() in text
            and not text.isupper()
        ):
            note = word.upper()
        elif word not in _TIMES and unit_of(word):
            unit = unit_of(word)
        else:
            words.add(word)
    side, rank = _side(words - {"in"} if unit or zone else words, unit)
    if "hour" in words:
        unit = unit or "h"
    return Title(side, rank, frozenset(words), unit, zone, order, note)


def stated_order(text: str) -> str:
    """The order of dates that a title or a note shows, as with `DD/MM/YYYY`."""
    forms = [form.casefold() for form in _FORMAT.findall(text)]
    return next((order for order, sign in _ORDERS.items() for f in forms if re.match(sign, f)), "")


def _is_zone(word: str, text: str) -> bool:
    """Whether a word of a title is a zone. `Est. end` and `Date et heure` have none."""
    if word in ("est", "et", "ct", "mt", "pt", "lt", "west", "wet", "cat", "eat"):
        return bool(re.search(rf"(?<![A-Z]){word.upper()}(?![A-Z.])|_{word}$", text))
    return zones.is_abbreviation(word)


def _is_known(word: str) -> bool:
    is_listed = word in _SIDES or word in _TIMES or word in _FILLERS
    return is_listed or bool(unit_of(word)) or zones.is_abbreviation(word)


def _side(words: set[str], unit: str) -> tuple[str, int]:
    if any(map(_OTHERS.fullmatch, words)):
        return "", DOUBTFUL
    named = {_SIDES[word] for word in words if word in _SIDES}
    edges = {_SIDES[word] for word in words & {"start", "started", "begin", "end", "ended"}}
    # `End time zone` is a zone, and `Downtime end` an end.
    for side in (ZONE, LENGTH):
        named = {each for each in named if each[0] == side and (side == ZONE or not edges)} or named
    ends = {word for word in words if _SIDES.get(word, ("",))[0] == END}
    is_count = unit and words - _FILLERS <= {"down"} and "at" not in words
    if is_count or ("to" in ends and len(ends) > 1):
        named = {(LENGTH, GENERAL)}  # `Time to resolve`, and `Minutes down`.
    elif edges and (ZONE, PLAIN) not in named:
        named = edges
    if not named and words & _TIMES:
        named = {(START, GENERAL)}
    if len({side for side, _ in named}) != 1:
        return "", DOUBTFUL
    side, rank = max(named)
    return side, rank if all(map(_is_known, words)) else DOUBTFUL
