"""The port maps that a design may have, each with how unlikely it is. Names and wiring only suggest; trials decide."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cardioflow.config.schema import PortsSection
from cardioflow.rtl.importing.dataflow import Dataflow, Net
from cardioflow.rtl.importing.inlets import LEAST_SAMPLE_BITS, Inlet
from cardioflow.rtl.importing.names import is_named

# What a first trial gives a design after each strobe, and what a slow design gets.
AMPLE_IDLE_CYCLES, MOST_IDLE_CYCLES = 24, 600
_MOST_MAPS, _MOST_TIE_CHOICES, _WIDEST_THRESHOLD = 400, 60, 40

# Each choice comes with its cost in the search: the less likely, the higher.
_Choices = Iterator[tuple[float, dict[str, Any]]]


def port_maps(flow: Dataflow, inlets: Sequence[Inlet], given: Mapping[str, Any]) -> list[tuple[float, PortsSection]]:
    """Return the candidate port maps as (cost, map), likeliest first.

    Each includes all that is `given`, and names a result only if `given` does.
    """
    weighed = [choice for inlet in inlets for choice in _maps_of(flow, inlet, given)]
    weighed.sort(key=lambda item: item[0])
    unique: dict[str, tuple[float, dict[str, Any]]] = {}
    for surprise, settings in weighed:
        unique.setdefault(repr(settings), (surprise, settings))
    best = list(unique.values())[:_MOST_MAPS]
    return [(surprise, PortsSection(**settings)) for surprise, settings in best]


def _maps_of(flow: Dataflow, inlet: Inlet, given: Mapping[str, Any]) -> _Choices:
    def wires(*names: str | None) -> set[int]:
        return {wire for name in names if name and (net := flow.net(name)) for wire in net.wires}

    taken = wires(*given.get("ties", ()), given.get("reset"), given.get("enable"))
    free = [net for net in inlet.free if not net.wires & taken]
    bits = [net for net in free if net.width == 1]
    base = {"clock": inlet.clock.name, "sample": inlet.sample.name}
    for choices in itertools.product(
        _codings(flow, inlet.sample), _resets(flow, inlet, bits, given), _pacings(flow, inlet, bits, taken, given)
    ):
        settings = base | {key: value for _, choice in choices for key, value in choice.items()}
        own_ties = settings.get("ties", {}) | given.get("ties", {})
        settings |= given
        if not wires(settings["enable"]) & wires(settings["reset"]):
            used = wires(settings["enable"], settings["reset"])
            for surprise, ties in _ties([net for net in free if not net.wires & used], inlet.thresholds):
                yield (
                    inlet.surprise + surprise + sum(cost for cost, _ in choices),
                    {**settings, "ties": ties | own_ties},
                )


def _codings(flow: Dataflow, sample: Net) -> _Choices:
    first = next((node for node in flow.reach(sample.wires, as_data=True) if node.calculates), None)
    # A sum works in either coding, but a comparison without sign only in offset binary.
    is_offset = bool(first and first.compares_unsigned and not sample.signed)
    yield 0.02 * is_offset, {"sample_format": "signed"}
    yield 1.5 if sample.signed else 0.01, {"sample_format": "offset"}


def _resets(flow: Dataflow, inlet: Inlet, bits: Sequence[Net], given: Mapping[str, Any]) -> _Choices:
    wired, named = inlet.resets, [net for net in bits if is_named("reset", net)]
    # A strobe that restarts a counter is wired as a reset too. The design may also make its reset itself.
    inner = [net for net in list(wired)[:1] if net not in bits]
    nets = [*named, *(net for net in bits if net in wired), *inner]
    for net in dict.fromkeys(filter(None, [flow.net(given["reset"] or "")] if "reset" in given else nets)):
        is_high = wired.get(net, not is_named("low", net))
        is_odd = net not in named and not (net in inner and is_named("reset", net))
        surprise = is_odd * (3 if named or is_named("enable", net) else 0.1) + 0.1 * (net not in wired)
        surprise += 0.3 * (net in inner)
        yield surprise, {"reset": net.name, "reset_active": "high" if is_high else "low"}
        yield surprise + 1 + 2 * (net in wired), {"reset": net.name, "reset_active": "low" if is_high else "high"}
    yield (4 if named else 1), {"reset": None}


def _pacings(flow: Dataflow, inlet: Inlet, bits: Sequence[Net], taken: set[int], given: Mapping[str, Any]) -> _Choices:
    inner = [net for net in inlet.strobes if not net.wires & taken]
    has_own = any(is_named("enable", net) for net in bits)
    for net in filter(None, [flow.net(given["enable"] or "")] if "enable" in given else [*bits, *inner]):
        surprise = 0 if is_named("strobe", net) else 0.1 if is_named("enable", net) else 0.7
        if net in inner:
            surprise = min(surprise, 0.3) + 0.1 * inner.index(net) + 0.8 * has_own
        for active in ("high", "low"):
            odd = 1.5 * ((active == "low") != is_named("low", net))
            for slow, idle in enumerate((AMPLE_IDLE_CYCLES, MOST_IDLE_CYCLES)):
                yield surprise + odd + 2 * slow, {"enable": net.name, "enable_active": active, "idle_cycles": idle}
    yield 0.5, {"enable": None}
    # Held at its last value, a counter has the design take a sample in every cycle.
    for counter, value in inlet.dividers.items():
        if not counter.wires & taken and not given.get("enable"):
            yield 0.6, {"enable": None, "ties": {counter.name: value}}


def likely_ties(net: Net, is_threshold: bool = False) -> list[int | str]:
    """The values that an input may need, the likeliest first."""
    if net.width == 1:
        is_high = (is_named("enable", net) and not is_named("reset", net)) != is_named("low", net)
        return [1, 0] if is_high else [0, 1]
    if net.width < LEAST_SAMPLE_BITS:
        return list(range(1 << net.width))
    if is_threshold:
        return [1 << power for power in sorted(threshold_powers(net), key=lambda power: abs(power - 0.6 * net.width))]
    return ["count", 0] if is_named("count", net) and net.width >= 8 else [0, "count"]


def threshold_powers(net: Net) -> range:
    """Return the exponents of the powers of two to try on a threshold input."""
    return range(1, min(net.width, _WIDEST_THRESHOLD))


def _ties(inputs: Sequence[Net], thresholds: Sequence[Net]) -> _Choices:
    """The likeliest value for each, and then one or two of them changed."""
    options = {net.name: likely_ties(net, net in thresholds) for net in inputs}
    likeliest = {name: values[0] for name, values in options.items()}
    changes = [
        (0.2 * rank if net in thresholds else 1.2, net.name, value)
        for net in inputs
        for rank, value in enumerate(options[net.name][1:], start=1)
    ]
    chosen = [(), *((change,) for change in changes)]
    chosen += (pair for pair in itertools.combinations(changes, 2) if pair[0][1] != pair[1][1])
    weighed = sorted(((sum(cost for cost, _, _ in each), each) for each in chosen), key=lambda item: item[0])
    for surprise, each in weighed[:_MOST_TIE_CHOICES]:
        yield surprise, likeliest | {name: value for _, name, value in each}
