"""Gate a design's clocks."""

from cardioflow.asic.embedded.gating.circuit import Circuit
from cardioflow.asic.embedded.gating.enables import gate_enables
from cardioflow.asic.embedded.gating.sleep import NoSleep, add_sleep_gate, marked_free, plan_sleep
from cardioflow.asic.embedded.logic.hints import Hints
from cardioflow.rtl.hdl.netlist import Netlist


def gate_clocks(module: Netlist, hints: Hints) -> str:
    """Edit `module`, tell `hints` what a proof needs to know of that, and return a note for the user."""
    circuit = Circuit(module)
    on_clock = [register for register in circuit.registers if register.is_on_clock]
    try:
        plan = plan_sleep(circuit)
    except NoSleep as reason:
        free = marked_free(circuit)
        gate_enables(circuit, [each for each in on_clock if each.state not in free], circuit.clock)
        return f"No gate stops the whole core, as {reason}."
    clock, hints.timer = add_sleep_gate(circuit, plan)
    hints.sleepers = [each.name for each in on_clock if each.state not in plan.free]
    hints.followers = [each.name for each in on_clock if each.state in plan.lags]
    gate_enables(circuit, [each for each in on_clock if each.state not in plan.free], clock)
    print("Never stopped:", *(each.name for each in on_clock if each.state in plan.free))
    stopped = f"{len(hints.sleepers):,} of its {len(on_clock):,} flip-flops" if plan.free else "the whole core"
    return f"While the core is at rest, one gate stops {stopped}."
