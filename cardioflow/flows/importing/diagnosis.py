"""Why a design works under no port map, and what to try next."""

from collections.abc import Collection, Iterator, Sequence

from cardioflow.config.schema import PortsSection
from cardioflow.errors import CardioflowError, UsageError
from cardioflow.flows.importing.design import Design, listed, refusal
from cardioflow.flows.importing.judges import Judge, Outcome
from cardioflow.flows.importing.search import Search
from cardioflow.rtl import adapter
from cardioflow.rtl.hdl.conversion import convert
from cardioflow.rtl.hdl.design import Finding, errors_in
from cardioflow.rtl.importing.dataflow import Dataflow, Net
from cardioflow.rtl.importing.inlets import LEAST_SAMPLE_BITS
from cardioflow.rtl.importing.names import is_named
from cardioflow.rtl.importing.outlets import Outlets, outer_name

_LOOK_S = 10
# A net that changes less often than this in that time does not carry the signal.
_LEAST_CHANGES = 4


def no_inlet(design: Design) -> CardioflowError:
    """Return the error for a design in which no net could be the sample input."""
    if errors := _unreadable(design.flow):
        return refusal(errors)
    return UsageError(
        f"{design.hdl.top} calculates nothing from any input, ROM or converter, so it is no detector or filter.",
        "Nothing was written. If some net does carry samples, name it with --set sample=NET." + _other_tops(design),
    )


def _unreadable(flow: Dataflow) -> list[Finding]:
    """The errors of the modules that were left out: the design's own first, then those of vendor blocks."""
    errors = [error for its in flow.design.hdl.left_out.values() for error in its]
    return sorted(errors, key=lambda error: "plain model" in error.text)


def _other_tops(design: Design) -> str:
    return f" --top chooses another module, such as {listed(design.other_tops, 3)}." * bool(design.other_tops)


def errors_of(design: Design, outcome: Outcome, beat: Net) -> list[Finding]:
    """Return the lint errors that the design would have with `beat` as its beat output."""
    return _lint(design, outcome.ports, outer_name(design.flow, beat))


def _lint(design: Design, ports: PortsSection, beat: str) -> list[Finding]:
    use = adapter.use_of(ports.model_copy(update={"beat": beat}), "cardioflow", design.flow.design.signals)
    return errors_in(convert(design.hdl, use).findings)


def broken_beat(design: Design, outcome: Outcome, own: Net) -> CardioflowError:
    """Return the error for a design whose own beat output fails while another net works."""
    name, other = outer_name(design.flow, own), outcome.ports.beat
    hint = f"{other} does follow the beats. If that is what you want scored, add --set beat={other}."
    if errors := errors_of(design, outcome, own):
        return refusal(errors, hint)
    return UsageError(
        f"The output {name} of {design.hdl.top} does not mark the beats, so nothing was written.",
        f"{hint} To score {name} all the same, add --set sample={outcome.ports.sample} --set beat={name}.",
    )


def other_scale(top: str, judge: Judge, stated: Outcome, better: Outcome, is_given: bool) -> str:
    """Return a message saying that the design scores better at another scale than the stated one."""
    source = "the scale that was given" if is_given else "the scale of its stimulus file"
    return (
        f"At {source}, full_scale_mv = {stated.scale.full_scale_mv:g}, {top} scores {100 * stated.score:.0f} %. It "
        f"{judge.deed} at another scale: {100 * better.score:.0f} % at full_scale_mv = {better.scale.full_scale_mv:g}, "
        f"which is {better.scale.counts_per_mv:,.0f} counts a millivolt."
    )


def takes_a_signal(flow: Dataflow, block: str) -> bool:
    """Whether the stubbed `block` receives a word from an input, a ROM or another missing block."""
    for name, wires in flow.block_ports.items():
        if name.startswith(f"{block}.") and len(wires) >= 2 * LEAST_SAMPLE_BITS:
            nodes, feeding = flow.origins(wires, as_data=True)
            elsewhere = {w for other, its in flow.block_ports.items() if not other.startswith(f"{block}.") for w in its}
            inputs = {wire for net in flow.nets if net.direction == "input" for wire in net.wires}
            if any(node.is_rom for node in nodes) or any(w not in flow.driver for w in feeding & (inputs | elsewhere)):
                return True
    return False


def nothing_works(
    design: Design, search: Search, judge: Judge, outlets: Outlets, marks: Outcome | None, thresholds: Collection[str]
) -> CardioflowError:
    """Return the error for a design that works under no port map.

    It says how far the signal got under the most active port map, where it is lost, and what command to try next.
    """
    flow, ports, top = design.flow, search.liveliest, design.hdl.top
    beats = [net for net in flow.nets if net.width == 1 and (is_named("beat", net) or net.direction == "output")]
    beats.sort(
        key=lambda net: (
            not is_named("beat", net),
            net not in outlets.bits,
            net.direction != "output",
            net.short_name.count("."),
        )
    )
    beat = design.ports.get("beat") or next((outer_name(flow, net) for net in beats), "")
    if beat and (errors := [e for e in _lint(design, ports, beat) if e not in _tied(flow)]):
        return refusal(errors)
    if not (outlets.bits or outlets.words) and (errors := _unreadable(flow)):
        return refusal(errors)

    seen = search.observe(judge, ports, _LOOK_S)
    moving = [net for index, net in enumerate(outlets.words) if seen.changes(index) >= _LEAST_CHANGES]
    sample = flow.net(ports.sample)
    assert sample
    carried = {bit for node in flow.reach(sample.wires, as_data=True) for bit in node.outputs}
    chain = [outer_name(flow, net) for net in moving if net.wires & carried]
    paced = f" at each {ports.enable}" if ports.enable else ""
    lines = [f"{top} gave no beat, rate or filtered signal in {search.count} trials, so nothing was written."]
    got = f"gets as far as {listed(chain[-3:])}" if chain else "moves nothing that depends on it"
    lines.append(f"Fed into {sample.short_name}{paced}, the signal {got}.")
    breaks = list(_breaks(flow, sample, [net for net in beats if is_named("beat", net)][:1]))
    lines += breaks
    if marks and marks.score:
        lines.append(f"The best was {marks.ports.beat}, with a score of {100 * marks.score:.0f} %.")
    lines += [f"Also left out: {error.sentence}" for error in _unreadable(flow)[:2]]

    asks = [
        f"--set {name}=VALUE" for name in ports.ties if name in thresholds and name not in design.ports.get("ties", ())
    ]
    rate = ["--set sample_rate_hz=HZ"] * ("sample_rate_hz" not in design.numbers)
    if breaks:
        hint = "Fix that, and import it again."
    elif asks or rate:
        hint = f"It may need what only you know. Try again with {' '.join([*rate, *asks])}."
    else:
        hint = "Check that sample_rate_hz is the rate that it was made for, or try a real recording with --input."
    if beat:
        roles = f"--set sample={sample.short_name} --set beat={beat}"
        hint += f"\nTo write the entry anyway, and look inside with `sim --probe`, add {roles}."
    if chain:
        hint += f"\nTo measure the chain so far as a filter, add --set output={chain[-1]}."
    return UsageError("\n".join(lines), hint + _other_tops(design))


def _tied(flow: Dataflow) -> list[Finding]:
    """The errors of vendors' blocks, whose outputs an entry would tie."""
    return [error for error in _unreadable(flow) if "plain model" in error.text]


def _breaks(flow: Dataflow, sample: Net, beats: Sequence[Net]) -> Iterator[str]:
    """Where the chain from the sample to the beat is broken, if it is."""
    reached = flow.reach(sample.wires, as_data=False)
    followers = {bit for node in reached for bit in node.outputs}
    for beat in beats:
        if beat.wires & followers:
            continue
        yield f"{beat.short_name} does not depend on it at all."
        signals, (_, feeding) = flow.design.signals, flow.origins(beat.wires, as_data=False)
        words = [net for net in flow.nets if net.width >= LEAST_SAMPLE_BITS]
        for net in words:
            if net.wires & followers and not flow.is_used(net):
                yield f"{signals[net.name].place}: {net.name} carries the signal, but nothing reads it."
        for net in words:
            if net.wires & feeding and (value := flow.only_value(net)) is not None:
                yield f"{signals[net.name].place}: {net.name} feeds {beat.short_name}, but is only ever given {value}."
