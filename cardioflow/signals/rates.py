"""The sample rate, as the file or the user states it."""

import math
import re
from collections.abc import Collection, Iterable

from cardioflow.errors import InputError
from cardioflow.signals.limits import MIN_RATE_HZ, check_rate, is_waveforms_rate
from cardioflow.signals.units import parse_time_unit

# A device's clock may be this far from its nominal rate.
_TOLERANCE = 0.02

RATE_KEY = (
    r"sampl\w{0,3}[ _.-]?(?:rate|freq(?:uency)?)|samples[ _](?:per[ _])?sec(?:ond)?|(?:sampled|recorded) at|"
    r"fs|sfreq|srate|sps|"
    r"abtast(?:rate|frequenz)|fr\S{1,2}quence d.{1,4}chantillonnage|frecuencia de muestreo|frequenza di campionamento"
)
_VALUE = r"(?:_|[ \t]*[(\[]|\s+in\s)?(?P<before>[a-z\xb5\u03bc]{1,7}\b)?[)\]\s\"':=,;|]*(?P<number>\d[\d.,' ]*\d|\d)"
_AFTER = r"(?P<exponent>e[-+]?\d{1,3})?[\s\"',;(\[]*(?P<after>[^\s\d\"',;)\]]*)"
_NUMBER = r"(?<![\w.,])(?P<number>\d+(?:[.,]\d+)?)(?P<exponent>e[-+]?\d{1,3})?\s*"
_PER = r"\s*(?:/|per\s)\s*"
_RATE = re.compile(rf"(?:(?<![a-z])(?:{RATE_KEY})|^\W*(?P<vague>rate|frequency)){_VALUE}{_AFTER}")
_SAMPLES_A_SECOND = re.compile(rf"{_NUMBER}(?P<kilo>k)?(?:(?:samples|sa|s){_PER}s(?:ec(?:ond)?)?|sps)\b")
_STEP_KEY = (
    r"sampl\w{0,3}[ _-]?(?:interval|period)|(?:^\W*|\b[xt][ _]?)incr(?:ement)?|^\W*(?:delta[ _]?[xt]|time[ _]?step)"
)
_INTERVAL = re.compile(rf"(?:(?P<step>{_STEP_KEY})|^\W*(?:interval|dt)){_VALUE}{_AFTER}")
_TIME_A_SAMPLE = re.compile(rf"{_NUMBER}(?P<unit>[^\W\d]+){_PER}(?:sample|point)\b")

# In Latin, Cyrillic, Chinese, Japanese, Korean and Arabic script.
_HERTZ = (
    r"(?:hz|hertz\w*|herc\w*|\u0433\u0446|\u0433\u0435\u0440\u0446\w*|"
    r"\u8d6b\w?|\u30d8\u30eb\u30c4|\ud5e4\ub974\uce20|\u0647\u0631\u062a\u0632)"
)
_IN_HERTZ = re.compile(rf"(?P<number>\d+(?:[.,]\d+)?)(?P<exponent>)[\s\"',;]*(?P<kilo>k|\u043a)?{_HERTZ}(?![a-z])")
_HERTZ_FIRST = re.compile(rf"(?P<kilo>k)?{_HERTZ}[)\]\s\"':=,;|]+(?P<number>\d+(?:[.,]\d+)?)(?P<exponent>)")
_NO_SAMPLE_RATE = re.compile(
    r"filt|pass|pas[oa]|notch|cut|band|\b[lh]pf?\b|\bbw\b|mains|line|power|netz|secteur|hum|clock|clk|stim|"
    r"\u0444\u0438\u043b\u044c\u0442\u0440|\u6ee4\u6ce2|\u30d5\u30a3\u30eb\u30bf|"
    r"\d\s*(?:hz)?\s*(?:-|\u2013|~|to|\.\.)\s*\d+\s*hz"
)
# Below the first lie the mains and most filters. The second is the upper corner of a diagnostic ECG.
_LEAST_LIKELY_HZ, _USUAL_CORNER_HZ = 100, 150
FORCE_HINT = "If the file is wrong, or is read wrongly, overrule it with --force-fs HZ."


class ForcedRate(float):
    """A rate that the user gave, and that holds whatever the file says."""


def agree(one: float, other: float) -> bool:
    """Whether two sample rates are within 2 % of each other."""
    return math.isclose(one, other, rel_tol=_TOLERANCE)


def settle_rate(stated: Collection[float], given: float | None, source: str, lack: str = "") -> float:
    """Choose one sample rate from those that a file states and the one given with --fs.

    Raises `InputError` if there is none, if they conflict, or if it is out of range. `lack` is the message for none.
    """
    rates = " and ".join(f"{rate:g} Hz" for rate in sorted(set(stated)))
    if given and (isinstance(given, ForcedRate) or not any(map(is_waveforms_rate, stated))):
        stated = ()
    if given is None and not stated:
        raise InputError(lack or f"{source} states no sample rate.", "Give it with --fs, in Hz.")
    if given is None and not agree(min(stated), max(stated)):
        raise InputError(f"{source} gives more than one sample rate: {rates}.", "Say which is right with --fs.")
    if given and stated and not any(agree(given, rate) for rate in stated):
        raise InputError(
            f"--fs {given:g} contradicts {source}, which gives {rates}.",
            f"Leave out --fs: the signal is resampled to the core's rate anyway. {FORCE_HINT}",
        )
    fs = min(stated, key=lambda rate: abs(rate - given)) if given and stated else given or next(iter(stated))
    check_rate(fs, source, "Check --fs, which is in Hz." if given else "Give the right rate with --fs.")
    return float(fs)


def rates_in(lines: Iterable[str]) -> list[float]:
    """Return the sample rates stated in lines such as `Sample Rate,512 hertz`, `# fs = 1 kHz` and `Interval= 4 ms`."""
    rates = []
    for line in lines:
        line = line[:2000].lower()
        for found in _RATE.finditer(line):
            units = (found["before"], found["after"])
            if "khz" in units:
                rates.append(1000 * _number(found))
            elif (not found["vague"] or "hz" in units) and not re.match(r"k(?:sps|sa?/)", found["after"]):
                # No waveform has 1.000 samples a second, so that mark groups thousands.
                grouped = re.fullmatch(r"[1-9]\d?[.,]000", found["number"]) and _number(found) < 50
                rates.append(_number(found) * (1000 if grouped else 1))
        for found in _INTERVAL.finditer(line):
            # Instruments give their step in seconds, and do not say so.
            is_seconds = found["step"] and _number(found) <= 1 / MIN_RATE_HZ
            unit_s = parse_time_unit(found["before"] or found["after"]) or (1 if is_seconds else 0)
            rates.append(_inverse(unit_s * _number(found)))
        rates += (_in_hertz(found) for found in _SAMPLES_A_SECOND.finditer(line))
        rates += (_inverse((parse_time_unit(f["unit"]) or 0) * _number(f)) for f in _TIME_A_SAMPLE.finditer(line))
    return list(dict.fromkeys(rate for rate in rates if 0 < rate < math.inf))


def likely_rate(lines: Iterable[str]) -> tuple[float, str] | None:
    """Guess the rate from a value in hertz under an unknown label. Returns it with its line, or None.

    The highest value is taken, as any filter's corner lies below half the sample rate.
    """
    found = sorted(
        (_in_hertz(match), line)
        for line in lines
        if not _NO_SAMPLE_RATE.search(text := line[:500].lower())
        for match in list(_IN_HERTZ.finditer(text)) or _HERTZ_FIRST.finditer(text)
    )
    rates = sorted({rate for rate, _ in found})
    if not rates or rates[-1] < _LEAST_LIKELY_HZ or rates[-1] == _USUAL_CORNER_HZ or not is_waveforms_rate(rates[-1]):
        return None
    return found[-1] if len(rates) == 1 or rates[-1] >= 2 * rates[-2] else None


def _inverse(seconds: float) -> float:
    return seconds and float(f"{1 / seconds:.6g}")


def _in_hertz(found: re.Match[str]) -> float:
    # No waveform has 1.000 samples a second, so that mark groups thousands.
    grouped = re.fullmatch(r"[1-9]\d?[.,]000", found["number"]) and _number(found) < MIN_RATE_HZ
    return _number(found) * (1000 if found["kilo"] or grouped else 1)


def _number(found: re.Match[str]) -> float:
    text = re.sub(r"(?<=\d)[' ](?=\d{3}\b)|,(?=\d{3}\.)|\.(?=\d{3},)", "", found["number"])
    first = re.match(r"\d+(?:[.,]\d+)?", text)
    assert first
    return float(first[0].replace(",", ".") + (found["exponent"] or ""))
