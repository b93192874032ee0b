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
_LENGTH = re.compile(r"[0-9]{1,3}(?:[.,:][0-9]+)? ?\D{0,10}")
_DATE = re.compile(r"[0-9]+-[0-9]+-[0-9]+(?:[ t][0-9:]+)?")
_HOURS = re.compile(r"(?:\D{0,20}[0-9]{1,2}:[0-9]{2} ?(?:[-–]|to|bis) ?[0-9]{1,2}:[0-9]{2})+")


class Concern(NamedTuple):
    """What data holds, if a schedule would plainly break it. `remedy` says how it could be read."""

    what: str
    remedy: str = ""

    @property
    def cause(self) -> str:
        if self.remedy:
            return f"seems to hold {self.what}, which would not be read"
        return f"holds {self.what}, and that is not modelled"


def words_of(name: str) -> str:
    """'MoveTime_min' as 'move time min'."""
    text = _HUMP.sub(" ", unicodedata.normalize("NFKC", name[:200])).casefold()
    return " ".join(_WORD.findall(text.translate(_UMLAUTS)))


def _is_blank(value: str) -> bool:
    return bool(_BLANK.fullmatch(value.casefold()))


def says_something(value: str) -> bool:
    return not _is_blank(value) and not _ZERO.fullmatch(value)


def is_amount(value: str) -> bool:
    """Anything with a digit but zero. A formula without its value may be one."""
    return says_something(value) and bool(re.search("[0-9]|^a formula|^the spreadsheet", value))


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


def _is_window(value: str) -> bool:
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
_MACHINES = r"(?:machines?|resources?|work ?cent\w+|(?:work ?)?stations?|maschinen?|arbeitspl\w+)"
_ENDS = r"(?:start|begin|beginn|end|ende|finish|completion)(?:time|date|termin)?"
_STEP = (
    r" ?(?:op|oper|operation|step|task|activity|process|job|order|machine|work ?cent\w+|station|"
    r"vorgang|arbeitsgang|schritt|auftrag)s?(?: ?(?:ids?|no|nr|number|name|code|seq))?$"
)
PREDECESSOR = (
    r"pred[ae]c+es+ors?\w*|preds?|prec|preceded by|precedences?|depends(?: ?on)?|dependenc\w+|deps|"
    r"dependent on|prereq\w*|wait(?:s|ing)? (?:for|on)$|blocked by|must follow|"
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
        r"remaining (?:time|duration|work|hours|min\w*)|restzeit|restdauer",
        is_amount,
        "operations whose times are fixed",
    ),
    _rule(
        rf"change ?overs?{_TIME}|sequence dependent|sdst|set ?up ?(?:matrix|from|to|after)|"
        r"(?:switch(?:ing|over)?|transition|clean(?:ing|up| up|down)?|tear ?down|"
        rf"wash(?:ing|out|down)?){_TIME}|"
        r"(?:colou?r|tool|die) change|\w*(?:umruest|abruest|ruestmatri|wechselzeit|reinigung)\w*",
        is_amount,
        "changeovers",
    ),
    _rule(
        r"down ?times?|maintenance|break ?downs?|outages?|unavailab\w+|not available|shut ?downs?|"
        rf"black ?outs?|offline|closures?|{_MACHINES} (?:down|closed|blocked|stops?)|"
        r"(?:down|closed|blocked|pm|repair) (?:from|until|to|start|end)|stoppages?|planned stops?|"
        r"out of service|non working|"
        r"\w*(?:wartung|stillst|instandhalt|ausfall|ausfaell|sperrzeit|stoerung)\w*",
        says_something,
        "machine downtime",
    ),
    _rule(
        r"shifts?(?:start|end|plan|pattern|length)?|calendars?|holidays?|breaks?$|lunch|"
        r"break (?:start|end|time|from|to)|(?:working|opening|operating|business) (?:hours|days)|"
        r"work ?days|(?:opening|working) times|opens|closes|open (?:from|until|to)|"
        r"(?:hours|hrs|h) (?:per )?day|daily hours|"
        rf"available (?:until|to|hours)|{_MACHINES} (?:available|ready|free|release)|"
        r"schicht(?:en|plan|modell|beginn|ende|zeit\w*)?|\w*kalender|feiertage?|pausen?\w*|"
        r"(?:oeffnungs|betriebs|arbeits)zeiten|verfuegbar bis",
        _closes,
        _CALENDAR.what,
    ),
    _rule(
        r"availability|verfuegbarkeit|uptime|open|closed|down|off|blocked|window|work hours|"
        r"hours available",
        _is_window,
        _CALENDAR.what,
    ),
    _rule(
        r"(?:(?:min ?)?(?:wait(?:ing)?|lags?|delays?|gap)|mov(?:e|es|ing|ement)|transport\w*|"
        r"transfer|transit|travel(?:l?ing)?|queue(?:ing)?|queuing|cool(?:ing|down)?|dry(?:ing)?|"
        rf"cur(?:e|ing)|dwell|rest(?:ing)?|handling|time ?lags?|inter ?operation){_TIME}|"
        r"(?:hold(?:ing)?|buffer|convey\w+|walk\w*|haul\w*|carry\w*|forklift|agv|soak\w*|age?ing|"
        r"settling|inter ?op|post ?process\w*) (?:time|min\w*|hours?|hrs?)|idle after|"
        r"time (?:between|to next)|"
        r"\w*(?:liege|warte|uebergangs|kuehl|trocknungs|trocken|weg|puffer)zeit\w*",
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
# Beside any of these words, a rule's words describe something else: 'Transport cost'.
_DESCRIPTIVE = re.compile(
    r"[€$£]|kosten|preis|bemerk|notiz|\b(?:costs?|prices?|fees?|rates?|eur|usd|gbp|notes?|"
    r"comments?|remarks?|descriptions?|instructions?|reasons?|contacts?|phone|company|vendor|"
    r"supplier|contract|supervisor|leader|shift lead|manager|foreman|by whom|released by|"
    r"distance|km|mm|kg|tons?|litres?|liters?|kwh?|energy|temp|temperature|last|history|version|"
    r"revision|premium|team|responsible|report|created|entered|drawing|software|calendar week)\b"
)
# These may constrain, but a schedule does not plainly break them.
_LABELS = re.compile(
    r"%|ruest(?:famil|gruppe)|(?<= )(?:famil\w+|group|class|type|code|id|no|nr|number|key|mode|"
    r"status|sheet|ticket|card|(?<!release )order|position|size|weight|unit|penalty|link)$|"
    r"\b(?:load|tank|weight) capacity|capacity (?:l|t|ml)$|air gap"
)
# A label may itself name a step, a calendar or a machine: 'Predecessor ID'.
_NAMED = ("precedences", _CALENDAR.what, "further machines")
_OF_TIME = re.compile(r"\b(?:times?|min\w*|hours?|hrs?|h|days?|per|for|by|of|between)\b")
_DOUBTFUL = re.compile(
    r"\b(?:operators?|workers?|staff\w*|employees?|crews?|labou?r\w*|man ?power|personnel|people|"
    r"technicians?|skills?|qualifi\w+|tool\w*|fixtures?|jigs?|mou?lds?|dies?|pallets?|cranes?|"
    r"agvs?|vehicles?|resources?|buffers?|famil\w+|priorit\w+|prio|batch(?:ing)?|overlap\w*|"
    r"sublots?|split\w*|pre ?empt\w*|pausable|interrupt\w*|efficiency|speed|oee|scrap|yield|"
    r"quantity|qty|pieces|due|deadline|penalty|start|arrival|available|requires|needs|parent|"
    r"assembly|frozen|locked|pinned|fixed|time|constraints?)\b|"
    r"bediener|mitarbeiter|personal|werker|werkzeug|vorrichtung|stueckzahl|termin\b|zeit\b"
)


def concern_of(name: str, values: Iterable[str]) -> Concern | None:
    """What data of this name holds, if a schedule made without it would plainly break it."""
    words, texts = words_of(name), [value.casefold() for value in values]
    for rule in _rules_for(words):
        is_label = _LABELS.search(words) and ("%" in words or not _OF_TIME.search(words))
        if (not is_label or rule.concern.what in _NAMED) and any(map(rule.binds, texts)):
            return rule.concern
    hours = [_HOURS.fullmatch(text) for text in texts if _closes(text)]
    return _CALENDAR if hours and all(hours) and not _DESCRIPTIVE.search(words) else None


def concern_of_setting(label: str, value: str) -> Concern | None:
    """A title may speak of shifts too, so this takes only a length of time or a span of hours."""
    is_length = _OF_TIME.search(words_of(label)) and _LENGTH.fullmatch(value)
    return concern_of(label, [value]) if is_length or _HOURS.fullmatch(value) else None


def may_constrain(name: str, values: Iterable[str]) -> bool:
    words = words_of(name)
    is_suspect = _rules_for(words) or (_DOUBTFUL.search(words) and not _DESCRIPTIVE.search(words))
    return bool(is_suspect) and any(map(says_something, values))


def _rules_for(words: str) -> list[_Wording]:
    if words.count(" ") >= _MOST_WORDS or _DESCRIPTIVE.search(words):
        return []
    return [rule for rule in _RULES if rule.pattern.search(words)]
