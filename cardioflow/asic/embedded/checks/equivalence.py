"""Prove that the final netlist equals the RTL: from equal registers and inputs, equal outputs and next states follow.

Synthesis may have merged registers or found them constant. Each is then checked against what stands for it, so by
induction all that the netlist does is what the RTL does from some power-up state.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

from cardioflow.asic.embedded.checks.sleep import root_gate_violations
from cardioflow.asic.embedded.logic.generic import Logic, Value, bit_names, flip_flops
from cardioflow.asic.embedded.logic.graph import FALSE, Graph
from cardioflow.asic.embedded.logic.hints import Hints
from cardioflow.asic.embedded.logic.mapped import MappedLogic
from cardioflow.asic.embedded.logic.prover import possible
from cardioflow.asic.embedded.pdk.cells import Cells
from cardioflow.rtl.hdl.netlist import Bit, Netlist

PATIENCE_S = 300


def equivalence_mismatches(
    rtl: Netlist, verilog: str, cells: Cells, hints: Hints, abc: Sequence[str], folder: Path, seconds: int = PATIENCE_S
) -> list[str]:
    """Check the netlist against the RTL formally, and describe the mismatches found; none if they are equivalent.

    `rtl` is in one-bit gates, and `verilog` is the netlist. Raises `Undecided` if the time runs out.
    """
    graph = Graph()
    inputs = {net: (bit, graph.variable()) for net, bit in _port_bits(rtl, "input")}
    netlist = MappedLogic(verilog, cells, graph, {net: literal for net, (_, literal) in inputs.items()})
    names, holders = _registers(rtl, hints, netlist)
    states = {bit: netlist.states[name] if name in netlist.states else int(name) for bit, name in holders.items()}
    # A register that synthesis dropped may hold anything, and must make no difference.
    states |= {bit: graph.variable() for bit in names if bit not in states}
    reference = Logic(rtl, graph, {**dict(inputs.values()), **states})

    def differs(wanted: Value, found: int) -> int:
        return graph.or_(graph.and_(wanted.one, found ^ 1), graph.and_(wanted.zero, found))

    mismatches = [
        (f"output {net} differs", differs(reference.value(bit), netlist.literal(net)))
        for net, bit in _port_bits(rtl, "output")
    ]
    sleepers = set(hints.sleepers)
    for cell, bit in flip_flops(rtl).items():
        if bit not in holders:
            continue
        wanted, holder = reference.flip_flop(cell), holders[bit]
        if holder in netlist.states:
            # `root_gate_violations` proves that the root clock gate has no effect, so it is taken as open here.
            next_state = netlist.next_state(holder, netlist.gates_of(holder)[holder in sleepers :])
            wrong = [
                differs(wanted.next_state, next_state),
                differs(wanted.clock, netlist.clock(holder)),
                differs(wanted.asynchronous_reset, netlist.forced_to(holder, wanted.reset_level)),
                netlist.forced_to(holder, 1 - wanted.reset_level),
            ]
        else:
            upset = wanted.asynchronous_reset.one if wanted.reset_level != states[bit] else FALSE
            wrong = [differs(wanted.next_state, states[bit]), upset]
        mismatches.append((f"register {names[bit]} differs", graph.some(wrong)))
    mismatches += root_gate_violations(netlist, hints)
    found = possible(graph, [condition for _, condition in mismatches], abc, folder / "proof", seconds)
    return [text for (text, _), arises in zip(mismatches, found, strict=True) if arises]


def _port_bits(rtl: Netlist, direction: str) -> Iterator[tuple[str, Bit]]:
    for name, port in rtl.ports.items():
        if port["direction"] == direction:
            for index, bit in enumerate(port["bits"]):
                yield f"{name}[{index}]" if len(port["bits"]) > 1 else name, bit


def _registers(rtl: Netlist, hints: Hints, netlist: MappedLogic) -> tuple[dict[Bit, str], dict[Bit, str]]:
    """A name for each of the RTL's registers, and for those that are left, the flip-flop or constant that holds it."""
    names = {bit: cell for cell, bit in flip_flops(rtl).items()}
    holders = {}
    for name, bit in bit_names(rtl):
        if bit in names:
            names[bit] = name
            if (holder := hints.registers.get(name, "")) in netlist.states or holder in ("0", "1"):
                holders[bit] = holder
    return names, holders
