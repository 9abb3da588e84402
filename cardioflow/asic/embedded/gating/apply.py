"""Gate a design's clocks."""

from cardioflow.asic.embedded.gating.circuit import Circuit
from cardioflow.asic.embedded.gating.enables import gate_enables
from cardioflow.asic.embedded.gating.sleep import NoSleep, add_sleep_gate, marked_free, plan_sleep
from cardioflow.asic.embedded.logic.hints import Hints
from cardioflow.rtl.hdl.netlist import Netlist


def gate_clocks(module: Netlist, hints: Hints) -> str:
    """Edit `module`, tell `hints` what a proof needs to know of that, and return a note for the user."""
    circuit = Circuit(module)
    marked = marked_free(circuit)
    registers = [each for each in circuit.registers if each.is_on_clock and each.state not in marked]
    try:
        plan = plan_sleep(circuit)
    except NoSleep as reason:
        gate_enables(circuit, registers, circuit.clock)
        return f"No gate stops the whole core, as {reason}."
    sleepers, free = ([each for each in registers if (each.state in plan.free) == kind] for kind in (False, True))
    clock, hints.timer = add_sleep_gate(circuit, plan)
    hints.sleepers = [each.name for each in sleepers]
    hints.followers = [each.name for each in sleepers if each.state in plan.lags]
    gate_enables(circuit, sleepers, clock)
    gate_enables(circuit, free, circuit.clock)
    if free:
        print("Not seen to come to rest:", *(each.name for each in free))
    stopped = f"{len(sleepers):,} of its {len(circuit.registers):,} flip-flops" if plan.free else "the whole core"
    return f"While the core is at rest, one gate stops {stopped}."
