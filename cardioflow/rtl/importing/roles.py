"""The port maps that a design may have, the likeliest first. Names and wiring only suggest; trials decide."""

import itertools
import re
from collections.abc import Iterator, Mapping
from typing import Any

from cardioflow.config.schema import PortsSection
from cardioflow.errors import UsageError
from cardioflow.rtl.hdl.conversion import Conversion
from cardioflow.rtl.hdl.design import Signal

LEAST_SAMPLE_BITS = 4
# What a first trial gives a design after each strobe, and what a slow design gets.
AMPLE_IDLE_CYCLES, MOST_IDLE_CYCLES = 24, 600
_MOST_TRIALS = 200

_NAMES = {
    "reset": r"rst|reset|clr|clear",
    "low": r"(^|_)(n|not_?)(rst|reset|clr|en|ce)|(rst|reset|clr)_?(n|b|l)|_(n|ni|b|l)$",
    "enable": r"(^|_)(n?ce|n?en|ena|enable|e?clken|we|wr|dv|tick|start|new|load|go|run)(_|$)"
    r"|valid|vld|strobe|stb|rdy|ready",
    "strobe": r"valid|vld|strobe|stb|tick|new|(^|_)dv(_|$)",
    "sample": r"ecg|sample|data|din|adc|signal|(^|_)(x|xin|in|d)(_|$)",
    "count": r"count|cnt|ctr|index|idx|time|num",
    "beat": r"qrs|beat|peak|detect|heart|(^|_)r(_|$)|pulse|found",
}


def is_named(role: str, port: str) -> bool:
    return bool(re.search(_NAMES[role], re.sub(r"(?<=[a-z])(?=[A-Z])", "_", port).lower()))


def bits_of(ports: Mapping[str, Signal], direction: str) -> list[str]:
    """The one-bit ports."""
    return [name for name, port in ports.items() if port.direction == direction and port.bits == 1]


def words_of(ports: Mapping[str, Signal]) -> list[str]:
    """The inputs that are wide enough for a sample."""
    return [name for name, port in ports.items() if port.direction == "input" and port.bits >= LEAST_SAMPLE_BITS]


def find_clock(design: Conversion, given: Mapping[str, Any]) -> str:
    if "clock" in given:
        return str(given["clock"])
    clocks = design.clocks or [name for name in bits_of(design.ports, "input") if re.search("clk|clock", name, re.I)]
    if len(clocks) != 1:
        among = ", ".join(clocks or bits_of(design.ports, "input")) or "no one-bit input"
        raise UsageError(
            f"Cannot tell the design's clock; it has {among}.",
            "Name it with --set clock=PORT. The flows drive one clock, and tie any other input.",
        )
    return clocks[0]


def port_maps(design: Conversion, given: Mapping[str, Any]) -> list[PortsSection]:
    """Each has all that is `given`. Their `beat` is only a stand-in, as a trial watches every output."""
    clock = find_clock(design, given)
    taken = {clock, *given.get("ties", ()), *(given.get(role) for role in ("reset", "enable", "sample"))}
    bits = [name for name in bits_of(design.ports, "input") if name not in taken]
    words = [name for name in words_of(design.ports) if name not in taken]
    weighed = []
    for choices in itertools.product(
        _samples(design, words, given), _resets(design, bits, given), _pacings(bits, given)
    ):
        settings = {key: value for _, choice in choices for key, value in choice.items()}
        settings = {"clock": clock, "beat": "", **settings, **given}
        if not settings["enable"] or settings["enable"] != settings["reset"]:
            used = {settings[role] for role in ("clock", "reset", "enable", "sample")} | set(given.get("ties", ()))
            others = {
                name: port for name, port in design.ports.items() if port.direction == "input" and name not in used
            }
            for surprise, ties in _ties(others):
                ties = {**ties, **given.get("ties", {})}
                weighed.append((surprise + sum(cost for cost, _ in choices), {**settings, "ties": ties}))
    weighed.sort(key=lambda item: item[0])
    unique = {repr(settings): settings for _, settings in weighed}
    return [PortsSection(**settings) for settings in list(unique.values())[:_MOST_TRIALS]]


# Each gives its choices with how much of a surprise they would be.
_Choices = Iterator[tuple[float, dict[str, Any]]]


def _samples(design: Conversion, words: list[str], given: Mapping[str, Any]) -> _Choices:
    for name in [given["sample"]] if "sample" in given else words:
        surprise = 0 if is_named("sample", name) and not is_named("count", name) else 1
        yield surprise, {"sample": name, "sample_format": "signed"}
        yield surprise + (1.5 if design.ports[name].signed else 0.01), {"sample": name, "sample_format": "offset"}


def _resets(design: Conversion, bits: list[str], given: Mapping[str, Any]) -> _Choices:
    wired, named = design.resets, [name for name in bits if is_named("reset", name)]
    # A strobe that restarts a counter is wired as a reset too.
    names = [given["reset"]] if "reset" in given else [*named, *(name for name in bits if name in wired)]
    for name in filter(None, dict.fromkeys(names)):
        is_high = wired.get(name, not is_named("low", name))
        surprise = (name not in named) * (3 if named or is_named("enable", name) else 0.1) + 0.1 * (name not in wired)
        yield surprise, {"reset": name, "reset_active": "high" if is_high else "low"}
        yield surprise + 1 + 2 * (name in wired), {"reset": name, "reset_active": "low" if is_high else "high"}
    yield (4 if named else 1), {"reset": None}


def _pacings(bits: list[str], given: Mapping[str, Any]) -> _Choices:
    names = [name for name in ([given["enable"]] if "enable" in given else bits) if name]
    for name in names:
        surprise = 0 if is_named("strobe", name) else 0.1 if is_named("enable", name) else 0.7
        for active in ("high", "low"):
            odd = 1.5 * ((active == "low") != is_named("low", name))
            for slow, idle in enumerate((AMPLE_IDLE_CYCLES, MOST_IDLE_CYCLES)):
                yield surprise + odd + 2 * slow, {"enable": name, "enable_active": active, "idle_cycles": idle}
    yield 0.5, {"enable": None}


def _ties(inputs: Mapping[str, Signal]) -> _Choices:
    """The likeliest value for each, and then one or two of them changed."""
    options: dict[str, list[int | str]] = {}
    for name, port in inputs.items():
        if port.bits == 1:
            is_high = (is_named("enable", name) and not is_named("reset", name)) != is_named("low", name)
            options[name] = [1, 0] if is_high else [0, 1]
        elif port.bits < LEAST_SAMPLE_BITS:
            options[name] = list(range(1 << port.bits))
        else:
            options[name] = ["count", 0] if is_named("count", name) and port.bits >= 8 else [0, "count"]
    likeliest = {name: values[0] for name, values in options.items()}
    for count in range(3):
        for names in itertools.combinations(options, count):
            for values in itertools.product(*(options[name][1:] for name in names)):
                yield 1.2 * count, {**likeliest, **dict(zip(names, values, strict=True))}
