"""Telling from a name and its values, in English or German, whether data changes the problem."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

_HUMP = re.compile(r"(?<=[a-zäöü])(?=[A-ZÄÖÜ])")
_WORD = re.compile(r"[^\W\d_]+|[0-9]+|[%€$£#]")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
# Anything longer is a sentence, not a heading.
_MOST_WORDS = 9

_BLANK = re.compile(r"[-–—]*|\[ *\]|\{ *\}|n/?a|na[nt]|null|none|no?|false|nein|keine?r?|falsch")
_ZERO = re.compile(r"[+-]?0[0.,: ]*(?:days? [0:]+|[^\W\d]+\.?)?")
_ONE = re.compile(r"1(?:[.,]0*)?")
_ALWAYS = re.compile(r"24(?:[.,]0*)? ?(?:h\w*|[/x] ?7)?|0?0(?::00)? ?[-–] ?24(?::00)?|always|immer")
_UNLIMITED = re.compile(r"inf(?:inite|inity)?|∞|unlimited|unbegrenzt")
_NO_STEP = frozenset(("-1", "-1.0", "start", "end", "finish", "first", "last", "begin", "ende"))
_WINDOW = re.compile(r"[0-9] ?(?:[-–:]|to|bis) ?[0-9]")
_DATE = re.compile(r"[0-9]+-[0-9]+-[0-9]+(?:[ t][0-9:]+)?")
_HOURS = re.compile(r"(?:\D{0,20}[0-9]{1,2}:[0-9]{2} ?(?:[-–]|to|bis) ?[0-9]{1,2}:[0-9]{2})+")
_UNIT = (
    r"(?:s|sec\w*|sek\w*|m|min\w*|h|hrs?|hours?|std|stunden?|d|days?|tage?|w|wks?|weeks?|wochen?)"
)
_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*"
# Figures alone, or a figure with a unit of time, a month or a colon. 'Oven 2' has none of these.
_AMOUNT = re.compile(
    rf"^(?:ca|approx|about)?[\W0-9]*(?:(?:to|bis|e|x)[\W0-9]*)?$|[:=] ?[0-9]|\b{_MONTH}\W+[0-9]|"
    rf"(?<![^\W\d])[0-9][ .-]*(?:{_UNIT}|{_MONTH}|[ap]m|shifts?|machines?)(?![^\W\d])|"
    r"^a formula|^the spreadsheet"
)
DAYS = (
    r"mon(?:day|tag)?|tue(?:s|sday)?|wed(?:nesday)?|thu(?:rs|rsday)?|fri(?:day)?|sat(?:urday)?|"
    r"sun(?:day)?|dienstag|mittwoch|donnerstag|freitag|samstag|sonntag|mo|di|mi|do|fr|sa|so"
)
_WEEKDAY = re.compile(rf"(?:^|every |on )(?:{DAYS})s?\b")
# What a planner's workbook can state, under the right headings.
_MODELLED: tuple[str, ...] = (
    "a longest wait",
    "operations that may not wait",
    "hard deadlines",
    "changeovers",
)
_MODELLED += ("operations whose times", "machine downtime", "shifts", "waits", "identical machines")


class Concern(NamedTuple):
    """What data holds, if a schedule would plainly break it. `remedy` says how it could be read."""

    what: str
    remedy: str = ""

    @property
    def cause(self) -> str:
        if self.remedy:
            return f"seems to hold {self.what}, which would not be read"
        if self.what.startswith(_MODELLED):
            return f"holds {self.what}, in a form that is not read ('jobshop template' shows how)"
        return f"holds {self.what}, and that is not modelled"


def words_of(name: str) -> str:
    """'MoveTime_min' as 'move time min'."""
    text = _HUMP.sub(" ", unicodedata.normalize("NFKC", name[:200])).casefold()
    return " ".join(_WORD.findall(text.translate(_UMLAUTS)))


def _is_blank(value: str) -> bool:
    return bool(_BLANK.fullmatch(value.casefold()))


def says_something(value: str) -> bool:
    return not _is_blank(value) and not _ZERO.fullmatch(value)


def _has_figure(value: str) -> bool:
    """Anything with a digit but zero. A formula without its value may be one."""
    return says_something(value) and bool(re.search("[0-9]|^a formula|^the spreadsheet", value))


def is_amount(value: str) -> bool:
    """A number, a time or a date other than zero."""
    return _has_figure(value) and bool(_AMOUNT.search(value[:200].casefold()))


def names_a_step(value: str) -> bool:
    return says_something(value) and value.casefold() not in _NO_STEP


def is_several(value: str) -> bool:
    return (is_amount(value) and not _ONE.fullmatch(value)) or bool(_UNLIMITED.fullmatch(value))


def _is_count(value: str) -> bool:
    return value.isdigit() and is_several(value)


def _is_limit(value: str) -> bool:
    return not _is_blank(value) and not _UNLIMITED.fullmatch(value)


def _closes(value: str) -> bool:
    return says_something(value) and not _ALWAYS.fullmatch(value)


def _is_when(value: str) -> bool:
    return is_amount(value) or is_window(value) or bool(_WEEKDAY.search(value))


def is_window(value: str) -> bool:
    return _closes(value) and bool(_WINDOW.search(value)) and not _DATE.fullmatch(value)


class _Wording(NamedTuple):
    """`binds` tells the values that constrain from those that do not."""

    pattern: re.Pattern[str]
    binds: Callable[[str], bool]
    concern: Concern


def _rule(words: str, binds: Callable[[str], bool], what: str, heading: str = "") -> _Wording:
    """`heading` is the column as which such data can be read."""
    remedy = f"If that is what it means, make it the one column {heading!r}." if heading else ""
    return _Wording(re.compile(rf"\b(?:{words})\b"), binds, Concern(what, remedy))


_TIME = r"(?: ?(?:times?|durations?|min\w*|hours?|hrs?|zeit(?:en)?|dauer))?"
_MACHINES = (
    r"(?:machines?|resources?|work ?cent\w+|wc|(?:work ?)?stations?|maschinen?|arbeitspl\w+)"
)
_ENDS = r"(?:start|begin|beginn|end|ende|finish|completion)(?:time|date|termin)?"
_STEP = (
    r" ?(?:op|oper|operation|step|task|activity|process|job|order|machine|work ?cent\w+|station|"
    r"vorgang|arbeitsgang|schritt|auftrag)s?(?: ?(?:ids?|no|nr|number|name|code|seq))?$"
)
PREDECESSOR = (
    r"pr[eé]d[aeé]c+es+e?[ou]r\w*|preds?|preceded by|precedences?|depends(?: ?on)?|dependenc\w+|"
    r"deps|dependent on|prereq\w*|wait(?:s|ing)? (?:for|on)$|blocked by|must follow|"
    r"(?:starts?|comes|runs?|must be) after|vorgaenger\w*|abhaengig\w*|vorrang\w*|"
    r"(?:prev|previous|prior|preceding|upstream|after|follows|requires|waits? for|vorherige[rs]?)"
    + _STEP
)
SUCCESSOR = (
    r"suc+es+ors?\w*|succs?|followed by|precedes|nachfolger\w*|"
    rf"(?<!to )(?:next|following|subsequent|downstream|before|naechste[rs]?|folge){_STEP}"
)

_CALENDAR = Concern("shifts or a machine's calendar")
# The first rule whose words are in the name, and which some value binds, decides.
_RULES = (
    _rule(f"{PREDECESSOR}|{SUCCESSOR}", names_a_step, "precedences"),
    _rule(
        r"max(?:imum|imale?)? ?(?:time ?)?(?:wait|lag|delay|queue|gap|hold|liege|warte)\w*|"
        r"(?:wait|lag|delay)\w* (?:time )?(?:max\w*|limit)",
        _is_limit,
        "a longest wait between operations",
    ),
    _rule(r"no ?wait|zero wait|blocking", says_something, "operations that may not wait"),
    _rule(
        r"hard (?:deadlines?|due)|must (?:be )?(?:finish|end|complete|done|start)\w*|"
        rf"(?:finish|complete|done) by|no(?:t)? later|not after|latest ?{_ENDS}|drop dead|"
        r"(?:time|zeit) ?(?:windows?|fenster)|window (?:start|end)|spaeteste\w*",
        is_amount,
        "hard deadlines",
    ),
    _rule(
        rf"(?:fixed|pinned|frozen|locked|actual|ist|fester?) ?{_ENDS}|fixtermin|"
        r"(?:fixed|pinned|frozen|locked) (?:operations|ops|tasks|jobs|schedule|plan)|"
        r"remaining (?:time|duration|work|hours|min\w*)|restzeit|restdauer",
        is_amount,
        "operations whose times are fixed",
    ),
    _rule(
        rf"change ?overs?{_TIME}|sequence dependent|sdst|set ?up ?(?:matrix|from|to|after)|"
        r"(?:switch(?:ing|over)?|transition|clean(?:ing|up| up|down)?|tear ?down|"
        rf"wash(?:ing|out|down)?){_TIME}|"
        r"c ?o time|(?:colou?r|tool|die) change|"
        r"\w*(?:umruest|abruest|ruestmatri|wechselzeit|reinigung)\w*",
        is_amount,
        "changeovers",
    ),
    _rule(
        r"down ?times?|break ?downs?|outages?|unavailab\w+|not available|shut ?downs?|"
        rf"black ?outs?|offline|{_MACHINES} (?:down|closed|blocked|stops?)|"
        r"(?:down|closed|blocked|pm|repair) (?:from|until|to|start|end)|stoppages?|planned stops?|"
        r"out of service|non working|\w*(?:stillst|ausfall|ausfaell|sperrzeit|stoerung)\w*",
        says_something,
        "machine downtime",
    ),
    _rule(r"maintenance|closures?|\w*(?:wartung|instandhalt)\w*", _is_when, "machine downtime"),
    _rule(r"breaks?$|lunch|pausen?\w*", _is_when, _CALENDAR.what),
    _rule(
        r"shifts?(?:start|end|plan|pattern|length)?|calendars?|holidays?|"
        r"break (?:start|end|time|from|to)|(?:working|opening|operating|business) (?:hours|days)|"
        r"work ?days|(?:opening|working) times|opens|closes|open (?:from|until|to)|"
        r"(?:hours|hrs|h) (?:per )?day|daily hours|"
        rf"available (?:until|to|hours)|{_MACHINES} (?:available|ready|free|release)|"
        r"schicht(?:en|plan|modell|beginn|ende|zeit\w*)?|\w*kalender|feiertage?|"
        r"(?:oeffnungs|betriebs|arbeits)zeiten|verfuegbar bis",
        _closes,
        _CALENDAR.what,
    ),
    _rule(
        r"availability|verfuegbarkeit|uptime|open|closed|down|off|blocked|window|work hours|"
        r"hours available",
        is_window,
        _CALENDAR.what,
    ),
    _rule(
        r"(?:(?:min ?)?(?:wait(?:ing)?|lags?|delays?|gap)|mov(?:e|es|ing|ement)|transport\w*|"
        r"xfer|transfer|transit|travel(?:l?ing)?|queue(?:ing)?|queuing|cool(?:ing|down)?|dry(?:ing)?|"
        rf"cur(?:e|ing)|dwell|rest(?:ing)?|handling|time ?lags?|inter ?operation){_TIME}|"
        r"(?:hold(?:ing)?|buffer|convey\w+|walk\w*|haul\w*|carry\w*|forklift|agv|soak\w*|age?ing|"
        r"settling|inter ?op|post ?process\w*) (?:time|min\w*|hours?|hrs?)|idle after|"
        r"time (?:between|to next)|"
        r"\w*(?:liege|warte|uebergangs|kuehl|trocknungs|trocken|weg|fahr|puffer)zeit\w*",
        is_amount,
        "waits or moves between operations",
    ),
    _rule(
        rf"(?:number of|no of|num|nb|n|#|parallel|identical|anzahl) ?{_MACHINES}|"
        rf"{_MACHINES} ?(?:count|qty|quantity|units|copies|anzahl)|parallel units|"
        r"capacity|capacities|kapazitaet\w*",
        is_several,
        "machines that run several jobs at once",
    ),
    _rule(rf"{_MACHINES} (?:required|needed)", _is_count, "operations on several machines at once"),
    _rule(
        r"(?:(?:un)?load(?:ing)?|prep|preparation|removal) time|unload(?:ing)?",
        is_amount,
        "further times of an operation",
    ),
    _Wording(
        re.compile(
            r"\b(?:alt|altern\w+|eligible|allowed|possible|candidate|compatible|backup|"
            rf"second(?:ary)?|other|ausweich|ersatz) ?{_MACHINES}|"
            rf"\b{_MACHINES} (?:alt\w*|options?|choices?|[0-9])$|^alternat\w+(?: [0-9])?$"
        ),
        says_something,
        Concern("further machines", "List alternatives in the machine's cell, as M1;M2."),
    ),
    _rule(
        r"arrivals$|ready times|min start|"
        r"releases?(?:dates?|times?)?|earliest|not before|no earlier|(?:available|ready) from|"
        r"materials? (?:availab\w+|ready|arriv\w+)|freigabe\w*|frueheste\w*|verfuegbar ab",
        is_amount,
        "release dates",
        "release",
    ),
    _rule(r"set ?ups?(?:times?)?|ruest\w*", is_amount, "setup times", "setup"),
)
# What stands before one of these only qualifies it: 'Transport cost' is a cost.
_MEASURES = r"[€$£]|\b(?:eur|usd|gbp|km|mm|kg|tons?|litres?|liters?|kwh?)\b"
_OTHER_SUBJECT = re.compile(
    rf"{_MEASURES}|(?:kosten|preis|bemerk|notiz)\w*|\b(?:(?:costs?|prices?|last|drawing|software)"
    r"(?: \w+ed)?(?: \w+)?|"
    r"fees?|rates?|notes?|comments?|remarks?|descriptions?|instructions?|reasons?|contacts?|"
    r"phone|company|vendor|supplier|contract|supervisor|leader|shift lead|manager|foreman|"
    r"distance|energy|temp|temperature|history|version|revision|premium|team|responsible|created|"
    r"entered|calendar week|released$)\b"
)
_REMARK = re.compile(rf"[(\[](?!(?:{_MEASURES})(?:/\w+)?[)\]])[^()\[\]]*[)\]]", re.IGNORECASE)
_PREPOSITION = re.compile(
    r" (?:of|for|from|to|after|before|at|per|by|between|incl|with|see|von|nach|fuer|pro)\b"
)
# These may constrain, but a schedule does not plainly break them.
_LABELS = re.compile(
    r"%|ruest(?:famil|gruppe)|(?<= )(?:famil\w+|group|class|type|code|id|no|nr|number|key|mode|"
    r"status|sheet|ticket|card|(?<!release )order|position|size|weight|unit|penalty|link|ref|"
    r"program|level|run|[xyz])$|\b(?:load|tank|weight) capacity|capacity (?:l|t|ml)$|air gap"
)
# A label may itself name a step, a calendar or a machine: 'Predecessor ID'.
_NAMED = ("precedences", _CALENDAR.what, "further machines")
_OF_TIME = re.compile(r"\b(?:times?|dates?|min\w*|hours?|hrs?|h|days?)\b|zeit|dauer")
_DOUBTFUL = re.compile(
    r"\b(?:operators?|workers?|staff\w*|employees?|crews?|labou?r\w*|man ?power|personnel|people|"
    r"technicians?|skills?|qualifi\w+|tool\w*|fixtures?|jigs?|mou?lds?|dies?|pallets?|cranes?|"
    r"agvs?|vehicles?|resources?|buffers?|famil\w+|priorit\w+|prio|batch(?:ing)?|overlap\w*|"
    r"sublots?|split\w*|pre ?empt\w*|pausable|interrupt\w*|efficiency|speed|oee|scrap|yield|"
    r"quantity|qty|pieces|due|deadline|penalty|start|arrival|available|requires|needs|parent|"
    r"assembly|frozen|locked|pinned|fixed|time|constraints?)\b|"
    r"bediener|mitarbeiter|personal|werker|werkzeug|vorrichtung|stueckzahl|termin\b|zeit\b"
)


def subject_of(name: str) -> str:
    """The words that say what a name is about, which is nothing of ours for 'Cost of transport'.

    Remarks in brackets are no part of it, nor is a qualifier, as in 'Supplier release date'.
    """
    words = words_of(_REMARK.sub(" ", name[:200]))
    lead = _PREPOSITION.split(words)[0]
    *qualifiers, rest = _OTHER_SUBJECT.split(lead)
    if not qualifiers or rest.strip() in ("time", "min", "minutes", "hours"):
        return words
    return (rest + words[len(lead) :]).strip() if rest else ""


def concern_of(name: str, values: Iterable[str]) -> Concern | None:
    """What data of this name holds, if a schedule made without it would plainly break it."""
    words, subject = words_of(name), subject_of(name)
    texts = [value.casefold() for value in values]
    is_time = _OF_TIME.search(words)
    is_label = "%" in words or (
        _LABELS.search(subject) and not is_time and not _PREPOSITION.search(subject)
    )
    for rule in _rules_for(name):
        binds = _has_figure if is_time and rule.binds is is_amount else rule.binds
        if (not is_label or rule.concern.what in _NAMED) and any(map(binds, texts)):
            return rule.concern
    # Spans of hours are a calendar under any name, unless that is only about something else.
    hours = (_HOURS.fullmatch(text) for text in texts if _closes(text))
    is_hours = next(hours, None) and all(hours)
    is_other = words and not subject and not any(rule.pattern.search(words) for rule in _RULES)
    return _CALENDAR if is_hours and not is_other else None


def concern_of_setting(label: str, value: str) -> Concern | None:
    """A title may speak of such things too, as 'Maintenance shop 3' and 'Shift 2' do."""
    subject = subject_of(label)
    ends = (m.end() for rule in _rules_for(label) for m in rule.pattern.finditer(subject))
    if is_window(value) or _OF_TIME.search(words_of(f"{label} {value}")):
        return concern_of(label, [value])
    concern = concern_of(label, [value]) if len(subject) in ends else None
    return None if concern == _CALENDAR and subject.startswith(("shift", "schicht")) else concern


def may_constrain(name: str, values: Iterable[str]) -> bool:
    is_suspect = _rules_for(name) or _DOUBTFUL.search(subject_of(name))
    return bool(is_suspect) and any(map(says_something, values))


def _rules_for(name: str) -> list[_Wording]:
    """Brackets may hold a rule's words too, as in 'Time (transport)'."""
    subject = subject_of(name)
    if not subject or subject.count(" ") >= _MOST_WORDS:
        return []
    texts = [subject, *map(subject_of, (remark[1:-1] for remark in _REMARK.findall(name[:200])))]
    return [rule for rule in _RULES if any(map(rule.pattern.search, texts))]
