"""Where samples could enter a design, and the nets that control the logic which they then pass through."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from cardioflow.rtl.importing.dataflow import ARITHMETIC, COMPARISONS, Dataflow, Net, Node
from cardioflow.rtl.importing.names import is_named

LEAST_SAMPLE_BITS, _LEAST_INNER_BITS, WIDEST_CONVERTER = 4, 6, 24
_MOST_SAMPLES, _MOST_STROBES, _MOST_INSTANCES = 6, 3, 2
_LEAST_WEIGHT_SHARE = 0.25
# A table or a generator of a signal holds at least this many constants.
_LEAST_CONSTANTS = 4
# A counter that makes a sample tick from a board's clock counts at least this far.
_LEAST_DIVIDER_BITS = 6


@dataclass(frozen=True)
class Inlet:
    """A net to drive with samples, and the nets to drive with it."""

    sample: Net
    clock: Net
    # Its cost in the search: the less likely, the higher.
    surprise: float
    # Inputs and undriven nets. Each needs a role or a tie.
    free: Sequence[Net]
    # Nets that the design drives, and that may be its sample strobe; the likeliest first.
    strobes: Sequence[Net] = ()
    # Whether each net that is wired as a reset is active when high.
    resets: dict[Net, bool] = field(default_factory=dict)
    # Counters that pace the design, each with the value at which it takes a sample.
    dividers: dict[Net, int] = field(default_factory=dict)
    # Those of `free` that the signal is compared with.
    thresholds: Sequence[Net] = ()


def find_inlets(flow: Dataflow, sample: Net | None, clock: Net | None) -> list[Inlet]:
    """Return the candidate sample inputs, likeliest first. `sample` and `clock` are what the user has set."""
    inlets = []
    for surprise, net in [(0.0, sample)] if sample else _sample_nets(flow):
        data = flow.reach(net.wires, as_data=True)
        everything = flow.reach(net.wires, as_data=False)
        registers = [node for node in data if node.is_register] or [node for node in everything if node.is_register]
        if its_clock := clock or flow.clock_of(registers) or _named_clock(flow):
            inlets.append(_inlet(flow, net, its_clock, surprise, data, registers))
            if net.direction != "input":
                inlets += _at_instances(flow, inlets[-1], data)
    return sorted(inlets, key=lambda inlet: inlet.surprise)


def _named_clock(flow: Dataflow) -> Net | None:
    """For a design in which no register depends on the sample."""
    return flow.clock_of(node for node in set(flow.driver.values()) if node.is_register)


def weight_of(flow: Dataflow, net: Net) -> int:
    """Score how much arithmetic the net's values go through."""
    return sum(node.calculates for node in flow.reach(net.wires, as_data=True)) + 2 * len(flow.mixers(net))


def _sample_nets(flow: Dataflow) -> list[tuple[float, Net]]:
    """The words that carry a source's values as they are, before any filter has combined them."""
    words: dict[frozenset[int], Net] = {}
    for net in sorted(flow.nets, key=lambda net: net.direction != "input"):
        least = LEAST_SAMPLE_BITS if net.direction == "input" else _LEAST_INNER_BITS
        if len(net.wires) == net.width >= least:
            words.setdefault(net.wires, net)
    origins = {net: flow.origins(net.wires, as_data=True) for net in words.values()}
    raw = [
        net for net, (nodes, wires) in origins.items() if _has_source(flow, nodes, wires) and _is_raw(flow, net, nodes)
    ]
    weights = {net: weight_of(flow, net) for net in raw}
    if not any(flow.mixers(net) for net in raw):
        generated = [
            net for net, (nodes, _) in origins.items() if net not in weights and _is_generated(flow, net, nodes)
        ]
        weights |= {net: weight_of(flow, net) for net in generated}
    # A word that is only compared with something, beside one that is filtered, is a setting.
    least_weight = max(weights.values(), default=0) * _LEAST_WEIGHT_SHARE
    nets = [net for net, weight in weights.items() if weight > least_weight or net.direction == "input"]
    depths = {}
    for net in nets:
        before = [other for other in nets if _is_before(other, net, origins[net][1], origins[other][1])]
        if not any(_bypasses(flow, other, net) for other in before):
            depths[net] = len(before)
    # After the source itself, the likeliest is where its values go into the last instance that takes them as they are.
    ports = [net for net in depths if any(flow.design.signals[name].inner_direction == "input" for name in net.aliases)]
    last = max(ports, key=lambda net: (weights[net] >= 0.6 * max(weights.values()), depths[net]), default=None)
    found: list[tuple[float, Net]] = []
    for net, depth in depths.items():
        is_split = any(other.wires < net.wires for other in nets)
        surprise = 2 * (weights[net] < 0.6 * max(weights.values())) + 0.4 * min(depth, 1 if net == last else 3)
        surprise += 0.5 * (not is_named("sample", net) or is_named("count", net)) + 0.3 * (net.direction != "input")
        found.append((surprise + 2 * (is_split and net.width > WIDEST_CONVERTER), net))
    likeliest = min((surprise for surprise, _ in found), default=0)
    found.sort(key=lambda item: (item[0], -weights[item[1]]))
    return [(surprise - likeliest, net) for surprise, net in found[:_MOST_SAMPLES]]


def _is_before(other: Net, net: Net, feeding_net: set[int], feeding_other: set[int]) -> bool:
    if other.wires > net.wires:
        return other.width <= WIDEST_CONVERTER
    return bool(other.wires & feeding_net) and not net.wires & feeding_other


def _has_source(flow: Dataflow, nodes: Sequence[Node], wires: set[int]) -> bool:
    """An input, a ROM, or an undriven net that is more than a port which was left open."""
    return any(wire not in flow.driver for wire in wires - flow.open_ports) or any(node.is_rom for node in nodes)


def _is_raw(flow: Dataflow, net: Net, feeding: Sequence[Node]) -> bool:
    """Whether no sum or product on the way to the net has the same source on both sides, and it is no counter."""
    sums = [node for node in feeding if node.kind in ARITHMETIC]
    return not any(_mixes(flow, node) for node in sums) and not _counts(flow, net, feeding)


@functools.lru_cache(maxsize=1024)
def _mixes(flow: Dataflow, node: Node) -> bool:
    """Whether the same source feeds both sides of a sum or product."""

    def sources(pin: str) -> set[object]:
        nodes, wires = flow.origins((bit for bit in node.inputs.get(pin, ()) if isinstance(bit, int)), as_data=True)
        return {*(wire for wire in wires if wire not in flow.driver), *(each for each in nodes if each.is_rom)}

    return bool(sources("A") & sources("B"))


def _counts(flow: Dataflow, net: Net, feeding: Sequence[Node]) -> bool:
    sums = {node for node in feeding if node.kind in ARITHMETIC}
    return bool(sums and sums.intersection(flow.reach(net.wires, as_data=True)))


def _is_generated(flow: Dataflow, net: Net, feeding: Sequence[Node]) -> bool:
    """A test signal from a `case` table, or from sums of counters."""
    constants = set()
    for node in feeding:
        for bits in (node.inputs.get(pin, ()) for pin in "AB"):
            words = (bits[start : start + len(node.outputs)] for start in range(0, len(bits), len(node.outputs)))
            constants |= {word for word in words if set(word) <= {"0", "1"}}
    is_table = len(constants) >= 4 * _LEAST_CONSTANTS and not any(node.calculates for node in feeding)
    return (is_table or (is_named("signal", net) and len(constants) >= _LEAST_CONSTANTS)) and not _counts(
        flow, net, feeding
    )


def _bypasses(flow: Dataflow, source: Net, net: Net) -> bool:
    """Whether the source gets to most of the net's calculations by another way, as it does past a delay line's tap."""
    own = {node for node in flow.reach(net.wires, as_data=True) if node.calculates}
    return 2 * len(own.intersection(flow.reach(source.wires, as_data=True, barred=net.wires))) > len(own)


def free_nets(flow: Dataflow) -> list[Net]:
    """The top's inputs, and the outputs of blocks that are not there: the nets that may be tied."""
    inputs = [net for net in flow.nets if net.direction == "input"]
    taken = {wire for net in inputs for wire in net.wires}
    loose = [net for net in flow.nets if flow.is_undriven(net) and not net.wires & taken and absent_block(flow, net)]
    # The narrowest names, as a block may give several values in one bus.
    return [*inputs, *(net for net in loose if not any(other.wires < net.wires for other in loose))]


def absent_block(flow: Dataflow, net: Net) -> str:
    """The path of the stand-in or the empty module that would drive the net; "" if there is none."""
    for name, wires in flow.block_ports.items():
        if wires & net.wires:
            return name.rpartition(".")[0]
    return ""


def _inlet(
    flow: Dataflow, sample: Net, clock: Net, surprise: float, data: Sequence[Node], registers: Sequence[Node]
) -> Inlet:
    everything = flow.reach(sample.wires, as_data=False)
    followers = {bit for node in everything for bit in node.outputs}
    results = [net for net in flow.nets if net.wires & followers and _may_be_result(net)]
    ends = [wire for node in data for wire in node.wires()] + [wire for net in results for wire in net.wires]
    _, needed = flow.origins(ends, as_data=False, cut=sample.wires)
    free = []
    for net in free_nets(flow):
        if net.wires & needed and not net.wires & (sample.wires | clock.wires):
            is_flags = net.width > 1 and not any(node.calculates for node in flow.reach(net.wires, as_data=True))
            bits = [bit for bit in flow.bits_of(net) if bit.wires <= needed] if is_flags and net.direction else []
            # A bus of which only some bits matter is a bundle of pins.
            free += bits if 0 < len(bits) < net.width else [net]
    resets = {net: level for net, level in flow.resets_of(registers).items() if not net.wires & followers}
    strobes, dividers = _pacing(flow, registers, followers | sample.wires | clock.wires, resets)
    return Inlet(sample, clock, surprise, free, strobes, resets, dividers, _thresholds(flow, free, data))


def _may_be_result(net: Net) -> bool:
    return is_named("beat", net) or is_named("rate", net) or (net.direction == "output" and net.width == 1)


def _thresholds(flow: Dataflow, free: Sequence[Net], data: Sequence[Node]) -> list[Net]:
    """The words that the signal is compared with. One that a mux sends all of its way is another source."""
    signal = [node for node in data if node.calculates]
    found = []
    for net in free:
        if net.width >= LEAST_SAMPLE_BITS and not is_named("count", net):
            reached = flow.reach(net.wires, as_data=True)
            is_source = len(signal) > 1 and set(signal) <= set(reached) and any("mux" in n.kind for n in reached)
            if not is_source and any(node.kind in COMPARISONS and node in reached for node in signal):
                found.append(net)
    return found


def _pacing(
    flow: Dataflow, registers: Sequence[Node], excluded: set[object] | set[int | str], resets: dict[Net, bool]
) -> tuple[list[Net], dict[Net, int]]:
    """The design's own nets that decide when the first registers take the sample, and the counters behind them."""
    controls: list[int] = []
    for register in registers[:4]:
        choices = [register]
        for node in choices:
            controls += sorted(node.wires(data=False))
            behind = (flow.driver.get(wire) for wire in sorted(node.wires(data=True)))
            choices += dict.fromkeys(each for each in behind if each and "mux" in each.kind and each not in choices)
    main_reset = {wire for net in list(resets)[:1] for wire in net.wires}
    nodes, _ = flow.origins(controls, as_data=False, cut={*main_reset, *(w for w in excluded if isinstance(w, int))})
    nets = (flow.named(*node.outputs) for node in nodes if len(node.outputs) == 1 and node.outputs[0] not in excluded)
    strobes = [net for net in nets if net and not is_named("reset", net) and not net.wires & main_reset]
    strobes.sort(key=lambda net: not is_named("strobe", net))
    return strobes[:_MOST_STROBES], dict(list(_dividers(flow, nodes, excluded))[:1])


def _dividers(
    flow: Dataflow, nodes: Sequence[Node], excluded: set[object] | set[int | str]
) -> Iterator[tuple[Net, int]]:
    for node in nodes:
        if node.kind in ("$eq", "$ne", "$logic_not", "$reduce_bool", *COMPARISONS) and not node.wires() & excluded:
            counter = flow.named(*dict.fromkeys(bit for bit in node.inputs["A"] if isinstance(bit, int)))
            limit = node.inputs.get("B", ("0",))
            if counter and counter.width >= _LEAST_DIVIDER_BITS and set(limit) <= {"0", "1"}:
                value = int("".join(map(str, reversed(limit))), 2) + (node.kind in ("$gt", "$le"))
                if not value >> counter.width and _counts(flow, counter, flow.origins(counter.wires, as_data=True)[0]):
                    yield counter, value


def _at_instances(flow: Dataflow, inlet: Inlet, data: Sequence[Node]) -> list[Inlet]:
    """The same inlet with every input of an instance that takes the sample driven from outside.

    That bypasses whatever a board's top makes the detector wait for, such as a command over a UART.
    """
    signals, found = flow.design.signals, []
    paths = [alias.rpartition(".")[0] for alias in inlet.sample.aliases if signals[alias].inner_direction == "input"]
    for path in sorted(paths, key=lambda path: path.count(".")):
        ports = [
            net
            for net in flow.nets
            if any(name.rpartition(".")[0] == path and signals[name].inner_direction == "input" for name in net.aliases)
        ]
        followers = {bit for node in flow.reach(inlet.sample.wires, as_data=True) for bit in node.outputs}
        cut = [
            net for net in ports if net.wires and not net.wires & (inlet.sample.wires | inlet.clock.wires | followers)
        ]
        wires = {wire for net in cut for wire in net.wires}
        _, needed = flow.origins(
            (w for node in data for w in node.wires()), as_data=False, cut=wires | inlet.sample.wires
        )
        free = [*cut, *(net for net in inlet.free if net.wires & needed and not net.wires & wires)]
        if set(free) != set(inlet.free):
            thresholds = _thresholds(flow, free, data)
            found.append(Inlet(inlet.sample, inlet.clock, inlet.surprise + 0.4, free, (), inlet.resets, {}, thresholds))
    return found[:_MOST_INSTANCES]
