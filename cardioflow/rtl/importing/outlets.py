"""The nets that could be a design's result, which every trial watches."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from cardioflow.rtl.importing.dataflow import Dataflow, Net
from cardioflow.rtl.importing.inlets import LEAST_SAMPLE_BITS
from cardioflow.rtl.importing.names import is_named

_MOST_BITS, _MOST_WORDS = 192, 32


@dataclass(frozen=True)
class Outlets:
    """The single-bit nets and the words that trials record."""

    bits: Sequence[Net]
    # In the order in which the signal gets to them.
    words: Sequence[Net]


def find_outlets(flow: Dataflow, samples: Iterable[Net], wanted: Net | None) -> Outlets:
    """The named nets that depend on any of `samples`. `wanted` is the result that the user has named."""
    reached = flow.reach([wire for net in samples for wire in sorted(net.wires)], as_data=False)
    distance = {bit: index for index, node in enumerate(reached) for bit in node.outputs}
    following = [net for net in flow.nets if net.wires & distance.keys()]
    pins = [bit for net in following if net.direction == "output" and net.width > 1 for bit in flow.bits_of(net)]
    pins = [pin for pin in pins if pin.wires & distance.keys() and _is_flag(flow, pin)]
    # Where a bus's bit is a named net, the bit stands for both.
    bits = {net.bits: net for net in (*(net for net in following if net.width == 1), *pins)}
    bits |= {net.bits: net for net in following if net.width == 1 and net.direction == "output"}
    words = {
        net.wires: net for net in sorted(following, key=_word_rank, reverse=True) if len(net.wires) >= LEAST_SAMPLE_BITS
    }
    best_bits = sorted(bits.values(), key=lambda net: (not is_named("beat", net), net.direction != "output"))
    best_words = sorted(words.values(), key=lambda net: _word_rank(net, flow))[:_MOST_WORDS]
    best_words.sort(key=lambda net: max(distance.get(wire, 0) for wire in net.wires))
    if wanted and wanted.width == 1:
        return Outlets([wanted, *(net for net in best_bits[:_MOST_BITS] if net.bits != wanted.bits)], best_words)
    others = [net for net in best_words if not wanted or net.bits != wanted.bits]
    return Outlets(best_bits[:_MOST_BITS], [*others, *filter(None, [wanted])])


def _is_flag(flow: Dataflow, pin: Net) -> bool:
    """Whether a bit of a bus stands for itself, and is not part of a number."""
    return len(pin.aliases) > 1 or not any(node.calculates for node in flow.origins(pin.wires, as_data=True)[0])


def _word_rank(net: Net, flow: Dataflow | None = None) -> tuple[bool, ...]:
    is_port = flow and any(flow.design.signals[alias].inner_direction == "output" for alias in net.aliases)
    return net.direction != "output", not is_named("rate", net), not is_port


def outer_name(flow: Dataflow, net: Net) -> str:
    """What an entry calls a result: the top's own port if it is one, or else the name nearest to the top."""
    ports = (alias for alias in net.aliases if alias in flow.design.signals and flow.design.signals[alias].direction)
    return next(ports, net.name if net.name.endswith("]") else net.short_name)
