"""Units of amplitude and of time, as files spell them."""

import functools
import re
import unicodedata

COUNTS = "counts"
# The unit in which each kind of signal is handed on.
BASE_UNITS = {"ecg": "mV", "pressure": "mmHg"}
# For each unit: the kind of signal that it measures, and its size in that signal's base unit.
UNITS = {
    "V": ("ecg", 1e3),
    "mV": ("ecg", 1.0),
    "uV": ("ecg", 1e-3),
    "nV": ("ecg", 1e-6),
    "mmHg": ("pressure", 1.0),
    "kPa": ("pressure", 7.50062),
    "cmH2O": ("pressure", 0.735559),
}

# A mu that went through the wrong code page comes out as question marks, or as other signs outside ASCII.
_MICRO = r"(?:u|mi[ck]ro|[\x80-\u03ff\u2000-\u27ff\ufffd]{1,6}|\xee1\u20444|\?\??)"
_SPELLINGS = {
    "V": r"v|volts?",
    "mV": r"(?:m|milli)(?:v|volts?)",
    "uV": rf"{_MICRO}(?:v|volts?)",
    "nV": r"(?:n|nano)(?:v|volts?)",
    "mmHg": r"mm_?hg|torr",
    "kPa": r"kpa",
    "cmH2O": r"cmh2o",
    COUNTS: r"(?:adc)?(?:counts?|units?)|adc|adus?|lsb|raw|bits?",
}
_SECOND = r"(?:s|se[ck]s?|seconds?|sekunden?|secondes|segundos)"
_TIME_SPELLINGS = {
    1.0: _SECOND,
    1e-3: rf"(?:m|milli){_SECOND}",
    1e-6: rf"{_MICRO}{_SECOND}",
    1e-9: rf"(?:n|nano){_SECOND}",
    60.0: r"mins?|minutes?",
    3600.0: r"h|hrs|hours?",
    86_400.0: r"days?",
}


@functools.lru_cache(maxsize=256)
def parse_unit(text: str) -> str | None:
    """Return the standard spelling of a unit of amplitude, or None if it is unknown."""
    return next((unit for unit, spelling in _SPELLINGS.items() if re.fullmatch(spelling, _bare(text))), None)


@functools.lru_cache(maxsize=256)
def parse_time_unit(text: str) -> float | None:
    """The seconds in a unit such as `ms` or `0.004 sec`."""
    found = re.fullmatch(r"(\d*\.?\d+)?(.*)", _bare(text))
    assert found
    size = next((size for size, spelling in _TIME_SPELLINGS.items() if re.fullmatch(spelling, found[2])), None)
    return (size and size * float(found[1] or 1)) or None


def measures(unit: str) -> str | None:
    """Return the kind of signal that a unit measures, "ecg" or "pressure"; None if neither."""
    known = UNITS.get(parse_unit(unit) or "")
    return known[0] if known else None


def conversion(source: str, target: str) -> float | None:
    """The factor from one unit to another, where there is one."""
    old, new = UNITS.get(parse_unit(source) or ""), UNITS.get(parse_unit(target) or "")
    if old and new and old[0] == new[0]:
        return old[1] / new[1]
    if (old_s := parse_time_unit(source)) and (new_s := parse_time_unit(target)):
        return old_s / new_s
    return 1.0 if source == target else None


def _bare(text: str) -> str:
    return re.sub(r"\s", "", unicodedata.normalize("NFKC", text[:40])).strip("()[]{}<>'\"").lower()
