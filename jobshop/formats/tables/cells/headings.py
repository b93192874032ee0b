"""What a column's heading means, whatever its case, spacing, synonym and unit."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from jobshop.dates import unit_named

NAME_COLUMNS = ("job", "machine", "order")
LENGTH_COLUMNS = ("duration", "setup")
DATE_COLUMNS = ("release", "due", "expected", "latest", "start", "end", "quote")
TIME_COLUMNS = (*LENGTH_COLUMNS, *DATE_COLUMNS)

_SYNONYMS = {
    "job": "jobs",
    "operation": "op oper operations step sequence seq opseq operationsequence routingstep",
    "machine": "machines workcenter workcentre workstation resource maschine arbeitsplatz",
    "duration": "durations processing process proc run machining operationduration taskduration "
    "dauer bearbeitungszeit",
    "setup": "setupduration rüstzeit",
    "release": "released ready earlieststart",
    "due": "dueby deadline fällig liefertermin",
    "weight": "jobweight tardinessweight",
    "quantity": "qty lotsize batchsize menge",
    "order": "",
    "expected": "",
    "latest": "",
    "penalty": "",
    "start": "begin",
    "end": "finish",
    "quote": "quoted",
}
# These stand for a column only where no other heading does.
_LOOSE_SYNONYMS = {
    "job": "workorder wo productionorder auftrag part item product",
    "operation": "task vorgang arbeitsgang",
    "machine": "station equipment wc eligiblemachines allowedmachines assignedmachine",
    "duration": "time operationtime optime cycletime hours minutes",
    "release": "arrival available availablefrom readyfrom notbefore jobrelease releaseday "
    "freigabe freigabedatum freigabetermin frühesterstart verfügbarab rj",
    "due": "delivery dj",
    "weight": "wj",
    "end": "completion completed finished finishing ending ends stop endofoperation operationend "
    "opend taskend processingend operationcompletion operationfinish plannedend plannedfinish "
    "plannedcompletion scheduledend scheduledfinish scheduledcompletion ende endzeit endzeitpunkt "
    "endtermin fertig fertigstellung fertigstellungszeit",
}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]{0,30})[)\]]")
_WORDS = re.compile(r"[^\W_]+")
# A duration is per part and a setup per lot. A heading that says otherwise has an unknown unit.
_PER_PART = re.compile(r"(?:/|\bper )\s*(?:part|piece|pcs?|unit|item|ea|stk|stück)\.?$|^in ")
_PER_LOT = re.compile(r"(?:/|\bper )\s*(?:lot|batch|job|order|setup|los)$|^in ")
_REMARKS = ("", "optional", "required", "planned", "plan", "date", "time", "est", "estimated")
_MASSES = ("g", "kg", "t", "lb", "lbs", "oz", "tons", "tonnes")
_DATE_PATTERN = re.compile(r"(d{1,2}|tt|m{1,2}|yyyy)\W[dtm]{1,3}\W[dyj]{2,4}(?: .*)?")
_CLOCK_PATTERN = re.compile(r"(h{1,2}):mm(?::ss)?|mm?:ss")


class Heading(NamedTuple):
    """`unit` is a known unit's name, or else the heading's own word for it.

    `day_first` and `clock_unit` come from patterns such as (dd/mm/yyyy) and (h:mm).
    """

    text: str
    column: str | None = None
    is_loose: bool = False
    unit: str | None = None
    day_first: bool | None = None
    clock_unit: str | None = None


@dataclass(frozen=True)
class Columns:
    """A column in `twice` may stand both as a number and, as "start date" does, as a date."""

    required: tuple[str, ...]
    optional: tuple[str, ...]
    twice: tuple[str, ...] = ()

    def missing(self, header: Iterable[str], loosely: bool = True) -> list[str]:
        found = {h.column for h in map(heading, header) if loosely or not h.is_loose}
        return [column for column in self.required if column not in found]

    def distance(self, header: Iterable[str]) -> int:
        """How far a row is from being the header: 0 if it is, 1 if it lacks one column."""
        texts = list(header)
        return len(self.missing(texts, loosely=False)) if self.missing(texts) else 0


def _spellings(synonyms: dict[str, str]) -> dict[str, str]:
    spellings: dict[str, str] = {}
    for column, words in synonyms.items():
        endings = ["", "id", "no", "nr", "num", "number", "name", "code", "index"]
        if column in TIME_COLUMNS:
            endings = ["", "time", *(["date", "datetime", "at"] if column in DATE_COLUMNS else [])]
        elif column not in (*NAME_COLUMNS, "operation"):
            endings = [""]
        for word in (column, *words.split()):
            spellings |= {word + ending: column for ending in endings}
    return spellings


_MEANINGS, _LOOSE_MEANINGS = _spellings(_SYNONYMS), _spellings(_LOOSE_SYNONYMS)


@lru_cache(maxsize=1024)
def heading(text: str) -> Heading:
    plain = unicodedata.normalize("NFKC", text[:100]).casefold()
    notes = [" ".join(note.split()) for note in _BRACKETS.findall(plain)]
    words = _WORDS.findall(_BRACKETS.sub(" ", plain))
    if len(words) > 1 and unit_named(words[-1]) and _meaning(words)[0] is None:
        # The unit may also follow without brackets: duration_min, "Setup in hours".
        shorter = words[: -2 if words[-2] == "in" else -1]
        if _meaning(shorter)[0] in TIME_COLUMNS:
            words, notes = shorter, [*notes, words[-1]]
    found = Heading(text, *_meaning(words))
    if found.column == "weight" and any(note in _MASSES for note in notes):
        return Heading(text)
    if found.column == "end" and "%" in plain:
        return Heading(text)
    if found.column not in TIME_COLUMNS:
        return found
    if len(words) == 1 and unit_named(words[0]):
        notes.append(words[0])
    for note in notes:
        found = _with_note(found, note)
    return found


def is_on_other_basis(title: Heading) -> bool:
    """Whether a duration is said to be per lot, or a setup per part."""
    other = {"duration": _PER_LOT, "setup": _PER_PART}.get(title.column or "")
    return bool(other and title.unit and other.search(title.unit.removeprefix("in ")))


def _meaning(words: list[str]) -> tuple[str | None, bool]:
    word = "".join(words)
    return (_MEANINGS[word], False) if word in _MEANINGS else (_LOOSE_MEANINGS.get(word), True)


def _with_note(found: Heading, note: str) -> Heading:
    if pattern := _DATE_PATTERN.fullmatch(note):
        return found._replace(day_first=None if note[0] == "y" else note[0] != "m")
    if pattern := _CLOCK_PATTERN.fullmatch(note):
        return found._replace(clock_unit="hours" if pattern[1] else "minutes")
    word = (_PER_LOT if found.column == "setup" else _PER_PART).sub("", note).strip()
    return found if word in _REMARKS else found._replace(unit=unit_named(word) or word)
