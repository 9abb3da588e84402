"""One gate at the root of the clock tree, which closes only in cycles in which no register behind it would change.

Comparing every register with its next value would take too much logic. So each is one of three kinds:

- A watched register wakes the core by its enable, or else when it is about to change.
- A follower reads only watched registers and other followers, with no loop. It comes to rest a known number of cycles
  after they do, and a timer keeps the clock running that long.
- A free register, such as a counter that never stops, stays outside the gate.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from graphlib import TopologicalSorter

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from cardioflow.asic.embedded.gating.circuit import Circuit, Register
from cardioflow.asic.embedded.gating.wakers import Wakers
from cardioflow.asic.embedded.logic.graph import FALSE, TRUE
from cardioflow.asic.embedded.netlist import RESET
from cardioflow.rtl.hdl.netlist import Bit

# Marks a register that samples an unsynchronised pin, which must never reach a clock gate.
FREE_ATTRIBUTE = "cardioflow_free_running"
_FEWEST_REGISTERS = 32


class NoSleep(Exception):
    """The root clock gate cannot be used. The message says why."""


@dataclass
class SleepPlan:
    """The root gate's plan: the signals that open it, the followers, and the registers that stay outside it."""

    wakers: set[int] = field(default_factory=set)
    # Each follower's state, with the most cycles by which it lags.
    lags: dict[int, int] = field(default_factory=dict)
    free: set[int] = field(default_factory=set)


def marked_free(circuit: Circuit) -> set[int]:
    """Return the literals of the nets that have the attribute `cardioflow_free_running`."""
    nets = (net for net in circuit.module.nets.values() if FREE_ATTRIBUTE in net["attributes"])
    return {circuit.literal(bit) for net in nets for bit in net["bits"]}


def plan_sleep(circuit: Circuit) -> SleepPlan:
    """Classify each register as watched, follower or free.

    Raises `NoSleep` if a root gate is unsafe or would not pay.
    """
    plan = SleepPlan(free=marked_free(circuit))
    if not all(register.is_on_clock for register in circuit.registers):
        raise NoSleep("it derives a clock of its own")
    registers = {each.state: each for each in circuit.registers if each.state not in plan.free}
    if len(registers) < _FEWEST_REGISTERS:
        raise NoSleep("it has too few flip-flops for that to pay")
    wakers = Wakers(circuit)
    plan.wakers = {each.asynchronous_reset for each in registers.values()} - {FALSE}
    if not all(map(wakers.trial.is_calm, plan.wakers)):
        raise NoSleep("an asynchronous reset in it does not come to rest")
    reads = {}
    for state, register in registers.items():
        if (signals := wakers.of_enable(register)) is None:
            reads[state] = _reads(circuit, register)
        else:
            plan.wakers |= signals
    looped = _loop_breakers(reads, lambda state: wakers.of_change(registers[state]) is not None)
    # Reset is a waker too, so it is as still as a watched register.
    still = {*registers, circuit.literal(_reset(circuit))}
    sources = {state: set() if state in looped else each & reads.keys() for state, each in reads.items()}
    for state in TopologicalSorter(sources).static_order():
        if state not in looped and reads[state] <= still:
            plan.lags[state] = 1 + max((plan.lags.get(source, 0) for source in reads[state]), default=0)
        elif (signals := wakers.of_change(registers[state])) is not None:
            plan.wakers |= signals
        else:
            plan.free.add(state)
            still.remove(state)
    if 2 * len(plan.free) > len(registers):
        raise NoSleep("most of its registers do not come to rest")
    return plan


def add_sleep_gate(circuit: Circuit, plan: SleepPlan) -> tuple[Bit, list[str]]:
    """Add the root clock gate and its timer.

    Returns the gated clock, and the names of the timer's registers from the lowest bit up.
    """
    graph, lag = circuit.graph, max(plan.lags.values(), default=0)
    wake = circuit.overriding_or(_reset(circuit), circuit.net(graph.some(sorted(plan.wakers))))
    timer = {f"cardioflow_awake_{index}_reg": circuit.new_state() for index in range(lag.bit_length())}
    running = circuit.overriding_or(wake, circuit.net(graph.some(timer.values()))) if timer else wake
    clock = circuit.add_clock_gate(circuit.clock, running)
    # It counts down from `lag`, and at 0 stops its own clock.
    borrow = TRUE
    for index, (name, state) in enumerate(timer.items()):
        circuit.add_register(name, state, clock, graph.xor(state, borrow), wake, lag >> index & 1)
        borrow = graph.and_(borrow, state ^ 1)
    return clock, list(timer)


def _reset(circuit: Circuit) -> Bit:
    bit: Bit = circuit.module.nets[RESET]["bits"][0]
    return bit


def _reads(circuit: Circuit, register: Register) -> set[int]:
    """Return the variables that a register's next state reads. Holding its own value does not count as a loop."""
    graph = circuit.graph
    sources = set(graph.support(register.next_state))
    if register.enable != TRUE and register.state not in {
        *graph.support(register.enable),
        *graph.support(register.data),
    }:
        sources.discard(register.state)
    return sources


def _loop_breakers(reads: dict[int, set[int]], is_watchable: Callable[[int], bool]) -> set[int]:
    """Choose a small feedback vertex set: registers without which the rest read each other with no loop."""
    breakers = {state for state, sources in reads.items() if state in sources}
    while states := sorted(reads.keys() - breakers):
        numbers = {state: number for number, state in enumerate(states)}
        edges = [(numbers[state], numbers[source]) for state in states for source in reads[state] & numbers.keys()]
        readers, sources = np.array(edges, dtype=int).reshape(-1, 2).T
        links = coo_array((np.ones(len(edges)), (readers, sources)), shape=(len(states), len(states)))
        _, loops = connected_components(links, connection="strong")
        inside = loops[readers] == loops[sources]
        if not inside.any():
            break
        fan_in, fan_out = (np.bincount(ends[inside], minlength=len(states)) for ends in (readers, sources))
        for loop in np.unique(loops[readers[inside]]):
            members = np.flatnonzero(loops == loop)
            breakers.add(states[max(members, key=lambda n: (is_watchable(states[n]), fan_in[n] * fan_out[n]))])
    return breakers
