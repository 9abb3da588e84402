"""The proof obligations under which the root clock gate cannot change the core's behaviour.

`gating/sleep.py` explains the gate.
"""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from cardioflow.asic.embedded.logic.graph import FALSE, TRUE
from cardioflow.asic.embedded.logic.hints import Hints
from cardioflow.asic.embedded.logic.mapped import MappedLogic
from cardioflow.asic.embedded.logic.prover import Undecided


def root_gate_violations(netlist: MappedLogic, hints: Hints) -> Iterator[tuple[str, int]]:
    """Yield each way in which the root clock gate could be wrong, with a literal that must be proved always false."""
    graph, states = netlist.graph, netlist.states
    sleepers = [name for name in hints.sleepers if name in states]
    if not sleepers:
        return
    gates = {name: netlist.gates_of(name) or [TRUE] for name in (*sleepers, *hints.timer)}
    running, timer = gates[sleepers[0]][0], [states[name] for name in hints.timer]
    quiet = graph.cofactor(running, timer, FALSE) ^ 1
    nexts = {name: netlist.next_state(name, enables[1:]) for name, enables in gates.items()}
    followers = {states[name]: nexts[name] for name in hints.followers if name in sleepers}
    still = {states[name] for name in sleepers}
    for name, (first_gate, *_) in gates.items():
        wrong = [graph.xor(first_gate, running)]
        state, next_state = states[name], nexts[name]
        if state in followers:
            # A follower must not invert itself, and any ungated signal that it reads must be low while idle.
            turns = graph.and_(*(graph.cofactor(next_state, [state], level) ^ level for level in (FALSE, TRUE)))
            wrong += [turns, graph.and_(quiet, graph.some(set(graph.support(next_state)) - still))]
        elif state in still:
            wrong.append(graph.and_(quiet, graph.xor(state, next_state)))
        wrong += [graph.and_(quiet, netlist.forced_to(name, level)) for level in (0, 1)]
        yield f"the clock of {name} stops while it is due to change", graph.some(wrong)

    def equals(bits: list[int], value: int) -> int:
        return graph.every(bit ^ 1 ^ (value >> index & 1) for index, bit in enumerate(bits))

    def runs_short(least: int) -> int:
        """The clock stops now, or the timer's next value is below `least`."""
        counts = range(least, 1 << len(timer))
        enough = graph.some(equals([nexts[name] for name in hints.timer], count) for count in counts)
        return graph.and_(running, enough) ^ 1

    lag = _longest_lag(netlist, followers)
    short = [graph.and_(quiet ^ 1, runs_short(lag))]
    short += [graph.and_(equals(timer, count), runs_short(min(count - 1, lag))) for count in range(1, 1 << len(timer))]
    short += [graph.xor(netlist.clock(name), netlist.clock(sleepers[0])) for name in gates]
    yield "the core's clock stops before its registers have come to rest", graph.some(short)


def _longest_lag(netlist: MappedLogic, followers: dict[int, int]) -> int:
    support = netlist.graph.support
    sources = {
        state: (set(support(next_state)) & followers.keys()) - {state} for state, next_state in followers.items()
    }
    lags: dict[int, int] = {}
    try:
        for state in TopologicalSorter(sources).static_order():
            lags[state] = 1 + max((lags[source] for source in sources[state]), default=0)
    except CycleError:
        raise Undecided("registers that should only follow others form a loop in the netlist") from None
    return max(lags.values(), default=0)
