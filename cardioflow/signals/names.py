"""What the name of a channel or a column says about it."""

import functools
import re
import unicodedata
from typing import Literal

from cardioflow.signals.units import parse_time_unit, parse_unit

# "other" is known to be neither of the two signals; "unknown" might be either.
Meaning = Literal["ecg", "pressure", "time", "index", "other", "unknown"]

_ECG = r"[ei][ck]g|electrocardio\w*|elektrokardio\w*|\u044d\u043a\u0433|\w*\u5fc3[\u7535\u96fb]\w*"
_LEAD = r"leads?|ableitung|derivation|(?:ml|d)?i{1,3}|av[rlf]|m?v ?\d?|mcl|(?:cm|cc|cs|ml|d) \d|v[xyz]"
_ARTERIAL = r"abp|art|arterial|aortic|aorta|ao|aop|ibp|bp|fem|femoral|radial|carotid|uap|blutdruck"
_TIME = (
    r"t|ts|(?:up|run|sys|rel|abs|real)?time(?:s|rs?|line|code|point|base)?|\w*stamps?|"
    r"datetime|date|elapsed|clock|epoch|unix|utc|ticks?|\w*zeit|zeitstempel|datum|temps|heure|"
    r"tiempo|tempo|hora|tijd|tid|aika|czas|cas|\u0432\u0440\u0435\u043c\u044f|\u65f6\u95f4|\u6642[\u9593\u523b]"
)
_INDEX = r"n|no|nr|num|number|id|idx|index|row|seq|sequence|counter|frame|packet|unnamed"
# Something worked out from a signal, or said about it.
_DERIVED = (
    r"hr|hrv|bpm|rate|rr|rri|ibi|qt|st|quality|sqi|status|state|flags?|valid|off|lo|loff|contact|marks?|markers?|"
    r"events?|triggers?|labels?|class|annotations?|peaks?|rpeaks?|beats?|phase|mean|sys|systolic|dias?|diastolic|map|"
    r"gain|fs|battery|interval|delta|dt|duration|imp|impedance|age|patient|subject"
)
_OTHER_SIGNALS = (
    r"resp\w*|breath\w*|atmung|pleth\w*|ppg|[sf][pa]?o 2|sat|co 2|eeg|emg|eog|eda|gsr|acc\w*|gyro?\w*|mag|temp|"
    r"temperature|flow|airflow|airway|thor\w*|abd\w*|snore|sound|pcg|pap|cvp|icp|lap|rap|nbp\w*|nibp|cuff|pulse|"
    r"(?:fp|af|fc|cp|po|[fcpo])z|fp [12]"
)
# In order of precedence: "ECG time" is a time, "ECG quality" is no ECG, and "Accel I" is no lead.
_MEANINGS: tuple[tuple[Meaning, str], ...] = (
    ("time", _TIME),
    ("other", _DERIVED),
    ("ecg", _ECG),
    ("pressure", _ARTERIAL),
    ("other", _OTHER_SIGNALS),
    ("pressure", r"pressure|druck|pression|presion"),
    ("ecg", _LEAD),
    ("index", _INDEX),
)


@functools.lru_cache(maxsize=256)
def meaning(name: str) -> Meaning:
    """Classify a channel or column by its name."""
    words = _words(name)
    return next((kind for kind, pattern in _MEANINGS if re.search(rf"\b(?:{pattern})\b", words)), "unknown")


def names_a_waveform(name: str) -> bool:
    """Whether the name is that of a physiological waveform, and not of a value derived from one."""
    kind = meaning(name)
    return kind in ("ecg", "pressure") or (kind == "other" and not re.search(rf"\b(?:{_DERIVED})\b", _words(name)))


def mentions_ecg(name: str) -> bool:
    """Whether the name contains a word for ECG, in any supported language."""
    return bool(re.search(rf"\b(?:{_ECG})\b", _words(name)))


def unit_in(name: str) -> str:
    """The unit in a heading such as `ECG (mV)`, `time_ms` or `U/V`, or an empty string."""
    # A prefix stays with its unit, as in milliSec and micro_volts.
    name = re.sub(r"(?i)(milli|mi[ck]ro|nano)[ _-]?([a-z]+)", lambda m: f" {m[1]}{m[2]}".lower(), name[:200]).strip()
    bracketed: list[str] = re.findall(r"[(\[{<]([^()\[\]{}<>]*)[)\]}>]", name)
    words = re.split(r"[\s_/.,:;()\[\]-]+|(?<=[a-z]{3})(?=[A-Z])", re.sub(r"(?i)mm[ _]?hg", "mmhg", name))
    # A lone V is a chest lead, and so is the V of "V 1".
    if re.fullmatch(r"(?i)(lead\W?_?)?v", name) or (len(words) > 1 and words[-1].isdigit()):
        words = [word for word in words if word.lower() != "v"]
    known = (text for text in (*bracketed, *reversed(words)) if parse_unit(text) or parse_time_unit(text))
    return next(known, "")


def _words(name: str) -> str:
    plain = "".join(sign for sign in unicodedata.normalize("NFKD", name[:200]) if not unicodedata.combining(sign))
    # The suffix of an input port, as in data_i[11:0], is no lead.
    plain = re.sub(r"_i(?=\[\d+[:.])", "", plain)
    # A unit in brackets must not pass for a lead.
    plain = re.sub(r"(?i)[(\[/_ ]m?v[)\]]?$|^mv$", " ", plain) if unit_in(name) else plain
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", plain)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", plain.lower()))
