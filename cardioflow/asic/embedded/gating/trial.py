"""A short run on random inputs, to see which signals could tell that a core is at rest.

Its findings only choose among circuits that are all right: a poor choice costs power, and never changes behaviour.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from cardioflow.asic.embedded.gating.circuit import Circuit
from cardioflow.asic.embedded.logic.graph import ALL_LANES, Simulator
from cardioflow.asic.embedded.netlist import RESETS

_RESET_CYCLES, _BUSY_CYCLES, _IDLE_CYCLES, _WATCHED_CYCLES = 6, 400, 150, 16
# Noise may set off long work, so the last lanes get little of it, and only the stillest lanes show what rest is.
_SHORT_LANES, _SHORT_CYCLES, _RESTING_LANES = np.uint64(0xFFFF << 48), 40, 16


class Trial:
    """It knows the literals that the graph has when it is made."""

    def __init__(self, circuit: Circuit) -> None:
        states = np.array([register.state for register in circuit.registers])
        cycles = _cycles(circuit, states)
        before = next(cycles).copy()
        known, raised = before[::2] | before[1::2], np.zeros_like(before)
        self._changes, unrest = np.zeros(len(known), np.int64), np.zeros(64)
        for cycle, high in enumerate(cycles):
            known &= high[::2] | high[1::2]
            self._changes += np.bitwise_count(before[::2] ^ high[::2])
            if cycle >= _BUSY_CYCLES + _IDLE_CYCLES - _WATCHED_CYCLES:
                raised |= high
                unrest += ((before ^ high)[states, None] >> np.arange(64, dtype=np.uint64) & 1).sum(axis=0)
            before[:] = high
        resting = np.uint64(sum(1 << int(lane) for lane in np.argsort(unrest, kind="stable")[:_RESTING_LANES]))
        self._known, self._low = known == ALL_LANES, 2 * np.bitwise_count(raised & resting) < _RESTING_LANES

    def is_known(self, literal: int) -> bool:
        """Whether reset gives it a value, which it never loses."""
        return bool(self._known[literal >> 1])

    def is_calm(self, literal: int) -> bool:
        """Whether it is known, and in most cases is 0 at rest."""
        return self.is_known(literal) and bool(self._low[literal])

    def changes(self, literal: int) -> int:
        return int(self._changes[literal >> 1])


def _cycles(circuit: Circuit, states: NDArray[np.intp]) -> Iterator[NDArray[np.uint64]]:
    """Every literal's value in each cycle after reset: first under noise, and then with all inputs low."""
    graph, random = circuit.graph, np.random.default_rng(0)
    nexts = np.array([graph.choose(r.asynchronous_reset, r.next_state, r.reset_level) for r in circuit.registers])
    inputs = np.array([bit for name, bits in circuit.inputs.items() if name not in RESETS for bit in bits])
    simulator = Simulator(graph)
    for cycle in range(-_RESET_CYCLES, _BUSY_CYCLES + _IDLE_CYCLES):
        for name in RESETS.keys() & circuit.inputs.keys():
            level = ALL_LANES if (cycle < 0) == RESETS[name] else 0
            simulator.drive(np.array(circuit.inputs[name]), np.array([level], np.uint64))
        busy = np.uint64(0) if not 0 <= cycle < _BUSY_CYCLES else ALL_LANES if cycle < _SHORT_CYCLES else ~_SHORT_LANES
        simulator.drive(inputs, busy & random.integers(ALL_LANES, size=len(inputs), dtype=np.uint64, endpoint=True))
        simulator.settle()
        high = simulator.high
        if cycle >= 0:
            yield high
        high[states], high[states ^ 1] = high[nexts], high[nexts ^ 1]
