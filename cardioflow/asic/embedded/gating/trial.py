"""A short run on random inputs, to see which signals could tell that a core is at rest.

Its findings only choose among circuits that are all correct: a poor choice costs power, and never changes behaviour.
"""

import numpy as np
from numpy.typing import NDArray

from cardioflow.asic.embedded.gating.circuit import Circuit
from cardioflow.asic.embedded.logic.graph import ALL_LANES, Simulator
from cardioflow.asic.embedded.netlist import RESETS

_RESET_CYCLES, _BUSY_CYCLES, _IDLE_CYCLES, _WATCHED_CYCLES = 6, 400, 150, 16
# Noise may start long computations, so the last lanes get little of it, and only the least active lanes define idle.
_SHORT_LANES, _SHORT_CYCLES, _RESTING_LANES = np.uint64(0xFFFF << 48), 40, 16
_LANES = np.arange(64, dtype=np.uint64)

_Lanes = NDArray[np.uint64]


class Trial:
    """Signal statistics from a 64-lane random simulation. It covers the literals that the graph has when it is made."""

    def __init__(self, circuit: Circuit) -> None:
        run = _Run(circuit)
        for _ in range(_RESET_CYCLES):
            run.cycle(reset=True)
        before = run.cycle()
        known, self._changes = before[::2] | before[1::2], np.zeros(len(before) // 2, np.int64)
        for cycle in range(_BUSY_CYCLES):
            high = run.cycle(busy=ALL_LANES if cycle < _SHORT_CYCLES else ~_SHORT_LANES)
            known &= high[::2] | high[1::2]
            self._changes += np.bitwise_count(before[::2] ^ high[::2])
            before = high
        raised, unrest = run.rest(known)
        resting = _lanes(np.argsort(unrest, kind="stable")[:_RESTING_LANES])
        self._known, self._low = known == ALL_LANES, 2 * np.bitwise_count(raised & resting) < _RESTING_LANES

        # A mode that comes on only after minutes has been low all along. From a random state, it shows by staying high.
        run.scramble()
        raised, unrest = run.rest(known)
        self._lingering = np.bitwise_count(raised)
        still = np.flatnonzero(unrest == 0)
        self._is_mode = np.bitwise_count(raised & _lanes(still)) > max(len(still) / 4, 2)

    def is_known(self, literal: int) -> bool:
        """Whether the literal is never X after reset."""
        return bool(self._known[literal >> 1])

    def is_calm(self, literal: int) -> bool:
        """Whether the literal is never X after reset, and is 0 in most cases when the core is idle."""
        return self.is_known(literal) and bool(self._low[literal])

    def is_mode(self, literal: int) -> bool:
        """Whether the literal often stays 1 while no register changes."""
        return bool(self._is_mode[literal])

    def is_strobe(self, literal: int) -> bool:
        """Whether it falls to 0 from nearly any state."""
        return self.is_calm(literal) and not self.is_mode(literal) and bool(self._lingering[literal] <= 4)

    def merit(self, literal: int) -> tuple[int, int]:
        """Larger for a signal that is more like a strobe."""
        return -int(self._lingering[literal]), int(self._changes[literal >> 1])


class _Run:
    def __init__(self, circuit: Circuit) -> None:
        graph, registers = circuit.graph, circuit.registers
        self._states = np.array([register.state for register in registers])
        self._nexts = np.array([graph.mux(r.asynchronous_reset, r.next_state, r.reset_level) for r in registers])
        self._inputs = np.array([bit for name, bits in circuit.inputs.items() if name not in RESETS for bit in bits])
        self._resets = np.array(
            [bits[0] ^ (not RESETS[name]) for name, bits in circuit.inputs.items() if name in RESETS]
        )
        self._simulator, self._random = Simulator(graph), np.random.default_rng(0)
        self._held = self._noise(len(self._inputs))
        self._held[np.isin(self._inputs, circuit.inputs.get("sample_valid_i", []))] = 0

    def cycle(self, busy: np.uint64 | int = 0, reset: bool = False) -> _Lanes:
        """Returns every literal's value. The `busy` lanes get random inputs; the others keep theirs, with no sample."""
        simulator, high = self._simulator, self._simulator.high
        simulator.drive(self._resets, np.full(len(self._resets), ALL_LANES if reset else 0, np.uint64))
        simulator.drive(self._inputs, self._held ^ (self._noise(len(self._inputs)) & np.uint64(busy)))
        simulator.settle()
        values = high.copy()
        high[self._states], high[self._states ^ 1] = values[self._nexts], values[self._nexts ^ 1]
        return values

    def rest(self, known: _Lanes) -> tuple[_Lanes, NDArray[np.float64]]:
        """Run idle, and keep `known` up. Of the last cycles: the literals seen high, and each lane's changes."""
        before = self.cycle()
        raised, unrest = np.zeros_like(before), np.zeros(len(_LANES))
        for left in reversed(range(_IDLE_CYCLES)):
            high = self.cycle()
            known &= high[::2] | high[1::2]
            if left < _WATCHED_CYCLES:
                raised |= high
                unrest += ((before ^ high)[self._states, None] >> _LANES & 1).sum(axis=0)
            before = high
        return raised, unrest

    def scramble(self) -> None:
        self._simulator.drive(self._states, self._noise(len(self._states)))

    def _noise(self, count: int) -> _Lanes:
        return self._random.integers(ALL_LANES, size=count, dtype=np.uint64, endpoint=True)


def _lanes(numbers: NDArray[np.intp]) -> np.uint64:
    return np.uint64(sum(1 << int(number) for number in numbers))
