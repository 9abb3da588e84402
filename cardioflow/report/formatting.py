"""Figures as people read them."""

import math
from collections.abc import Iterable, Mapping

_FRACTIONS = ("sensitivity", "ppv", "specificity", "accuracy", "_fraction", "_f1", "_tolerance")
_UNITS = {
    "um2": "µm²",
    "um": "µm",
    "mhz": "MHz",
    "hz": "Hz",
    "ns": "ns",
    "ms": "ms",
    "s": "s",
    "db": "dB",
    "bpm": "bpm",
}
# Power and energy span many decades, so each figure brings its own prefix and unit.
_PREFIXED = ("w", "j")
_PREFIXES = ("", "m", "µ", "n", "p", "f")
_WORDS = {
    **{
        word: word.upper()
        for word in ("ppv", "af", "vf", "vt", "sd", "prd", "roc", "auc", "f1", "tp", "fp", "fn", "tn")
    },
    **{word: word[:-1].upper() + "s" for word in ("luts", "dsps", "brams")},
    "ffs": "flip-flops",
    "png": "picture",
}


def format_metric(name: str, value: object) -> str:
    """Format a metric by its name: a fraction as a percentage, power and energy with an SI prefix, None as "-"."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if name.endswith(_FRACTIONS):
        return f"{100 * value:.2f} %"
    if "_" in name and (unit := name.rpartition("_")[2]) in _PREFIXED and value > 0:
        steps = min(max(-math.floor(math.log10(value) / 3), 0), len(_PREFIXES) - 1)
        return f"{value * 1000**steps:.4g} {_PREFIXES[steps]}{unit.upper()}"
    return f"{value:,.0f}" if isinstance(value, int) or abs(value) >= 1000 else f"{value:.4g}"


def metric_label(name: str) -> str:
    """Turn a metric's name into a label, such as `cell_area_um2` into "Cell area (µm²)"."""
    *words, last = name.split("_")
    unit = f" ({_UNITS[last]})" if words and last in _UNITS else ""
    label = " ".join(
        _WORDS.get(word, word) for word in (words if unit or (words and last in _PREFIXED) else [*words, last])
    )
    return label[:1].upper() + label[1:] + unit


def table_columns(rows: Iterable[Mapping[str, object]]) -> list[str]:
    """Every name that some row has, in the order of first use."""
    return list(dict.fromkeys(name for row in rows for name in row))
