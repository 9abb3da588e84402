"""Numbers as people write them: `1e6`, `100 MHz`, `0.2 s`. A name's suffix gives its unit."""

import math
import re
from decimal import Decimal, DecimalException

_SCALES = (
    {"hz": "1", "khz": "1e3", "mhz": "1e6", "ghz": "1e9"},
    {"ps": "1e-12", "ns": "1e-9", "us": "1e-6", "ms": "1e-3", "s": "1", "min": "60"},
    {"uv": "1e-6", "mv": "1e-3", "v": "1"},
    {"ff": "1", "pf": "1e3"},
    {"mmhg": "1", "kpa": "7.50062"},
    {"percent": "1", "%": "1"},
    {"bits": "1", "bit": "1"},
)
_QUANTITY = re.compile(r"([-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z%]*)", re.ASCII)


def parse_quantity(value: object, name: str) -> float:
    """Parse `value` and convert it to the unit that ends `name`. Raises `ValueError`, saying what is wrong."""
    text = re.sub(r"\s", " ", str(value)).strip().casefold()
    text = text.replace("\N{GREEK SMALL LETTER MU}", "u").replace("\N{MINUS SIGN}", "-")
    match = _QUANTITY.fullmatch(text)
    if not match:
        advice = "; write a decimal point and no thousands separator" if "," in text else ""
        raise ValueError(f"{_shown(value)} is not a number{advice}")
    try:
        number = float(Decimal(match[1].replace("_", "")) * _scale(match[2], name, value))
    except DecimalException:
        number = math.inf
    if not math.isfinite(number):
        raise ValueError(f"{_shown(value)} is too large")
    return number


def _scale(unit: str, name: str, value: object) -> Decimal:
    if not unit:
        return Decimal(1)
    wanted = name.rpartition("_")[2]
    scales = next((scales for scales in _SCALES if wanted in scales), None)
    if scales is None:
        if unit == "%":
            return Decimal("0.01")
        raise ValueError(f"{_shown(value)} has a unit, but a plain number is needed")
    if unit not in scales:
        raise ValueError(f"{_shown(value)} has the wrong unit; use one of {', '.join(scales)}")
    return Decimal(scales[unit]) / Decimal(scales[wanted])


def _shown(value: object) -> str:
    return "an empty value" if value in (None, "") else f"'{str(value)[:40]}'"
