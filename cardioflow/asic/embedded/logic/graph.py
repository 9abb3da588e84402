"""An and-inverter graph. A literal is twice a node's number, plus one if it is inverted."""

import functools
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

FALSE, TRUE = 0, 1
ALL_LANES = np.uint64(2**64 - 1)

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")


class Graph:
    """An and-inverter graph with structural hashing, so logic with the same structure has the same literal."""

    def __init__(self) -> None:
        self.variables: list[int] = []
        # By the gate's own literal, each after those that it reads.
        self.gates: dict[int, tuple[int, int]] = {}
        self._made: dict[tuple[int, int], int] = {}
        # For each node, a bit for each of `variables` that it reads.
        self._supports = [0]

    @property
    def literals(self) -> int:
        """The number of literals, which is twice that of the nodes."""
        return 2 * len(self._supports)

    def variable(self) -> int:
        """Add an input variable, and return its literal."""
        literal = self.literals
        self._supports.append(1 << len(self.variables))
        self.variables.append(literal)
        return literal

    def and_(self, one: int, other: int) -> int:
        """Return the AND of two literals."""
        low, high = pair = (one, other) if one < other else (other, one)
        if low == FALSE or low == high ^ 1:
            return FALSE
        if low in (TRUE, high):
            return high
        if pair not in self._made:
            self._made[pair], self.gates[self.literals] = self.literals, pair
            self._supports.append(self._supports[low >> 1] | self._supports[high >> 1])
        return self._made[pair]

    def or_(self, one: int, other: int) -> int:
        """Return the OR of two literals."""
        return self.and_(one ^ 1, other ^ 1) ^ 1

    def mux(self, select: int, low: int, high: int) -> int:
        """Return a multiplexer's output: `high` if `select` is true, and else `low`."""
        return low if low == high else self.or_(self.and_(select ^ 1, low), self.and_(select, high))

    def xor(self, one: int, other: int) -> int:
        """Return the XOR of two literals."""
        return self.mux(one, other, other ^ 1)

    def every(self, literals: Iterable[int]) -> int:
        """Return the AND of all the literals, as a balanced tree."""
        level = list(literals) or [TRUE]
        while len(level) > 1:
            level = [functools.reduce(self.and_, level[start : start + 2]) for start in range(0, len(level), 2)]
        return level[0]

    def some(self, literals: Iterable[int]) -> int:
        """Return the OR of all the literals, as a balanced tree."""
        return self.every(literal ^ 1 for literal in literals) ^ 1

    def support(self, literal: int) -> Iterator[int]:
        """The variables that it reads."""
        left = self._supports[literal >> 1]
        while left:
            yield self.variables[(left & -left).bit_length() - 1]
            left &= left - 1

    def mask(self, variables: Iterable[int]) -> int:
        """A set of variables, in the form that `reads` takes."""
        return sum({self._supports[variable >> 1] for variable in variables})

    def reads(self, literal: int, mask: int) -> bool:
        """Whether the literal's support includes any variable in `mask`."""
        return bool(self._supports[literal >> 1] & mask)

    def remade(self, gate: int, sources: Sequence[int]) -> int:
        """The gate, with `sources` in place of the two nodes that it reads."""
        return self.and_(*(new ^ (old & 1) for new, old in zip(sources, self.gates[gate], strict=True)))

    def cofactor(self, literal: int, variables: Sequence[int], level: int) -> int:
        """The same logic with some variables fixed."""
        mask = self.mask(variables)

        def reads(node: int) -> list[int]:
            return [each & ~1 for each in self.gates[node]] if self.reads(node, mask) else []

        def copy(node: int, sources: list[int]) -> int:
            return self.remade(node, sources) if sources else node

        return evaluate(literal & ~1, dict.fromkeys(variables, level), reads, copy) ^ (literal & 1)

    def aiger(self, outputs: Sequence[int]) -> bytes:
        """Encode the graph with these outputs in the binary AIGER format, which numbers the variables first."""
        numbers = {old: 2 * index for index, old in enumerate([FALSE, *self.variables, *self.gates])}

        def renumbered(literal: int) -> int:
            return numbers[literal & ~1] | literal & 1

        heading = f"aig {len(numbers) - 1} {len(self.variables)} 0 {len(outputs)} {len(self.gates)}\n"
        content = bytearray((heading + "".join(f"{renumbered(output)}\n" for output in outputs)).encode())
        for gate, sources in self.gates.items():
            low, high = sorted(map(renumbered, sources))
            for step in (numbers[gate] - high, high - low):
                while step > 127:
                    content.append(step & 127 | 128)
                    step >>= 7
                content.append(step)
        return bytes(content)


class Simulator:
    """A three-valued simulator of a graph that runs 64 cases at once.

    `high[literal]` marks the cases in which it is known to be 1. Where neither it nor its inverse is, the value is X,
    as every variable is at first.
    """

    def __init__(self, graph: Graph) -> None:
        self.high = np.zeros(graph.literals, np.uint64)
        self.high[TRUE] = ALL_LANES
        depths = [0] * (graph.literals // 2)
        levels: dict[int, list[tuple[int, int, int]]] = {}
        for gate, (one, other) in graph.gates.items():
            depth = depths[gate >> 1] = 1 + max(depths[one >> 1], depths[other >> 1])
            levels.setdefault(depth, []).append((gate, one, other))
        self._levels = [(*rows, *(rows ^ 1)) for rows in (np.array(levels[depth]).T.copy() for depth in sorted(levels))]

    def drive(self, variables: NDArray[np.intp], values: NDArray[np.uint64]) -> None:
        """Set variables to known values, with one bit for each case."""
        self.high[variables], self.high[variables ^ 1] = values, ~values

    def settle(self) -> None:
        """Evaluate every gate from the variables' current values."""
        high = self.high
        for gates, ones, others, not_gates, not_ones, not_others in self._levels:
            high[gates] = high[ones] & high[others]
            high[not_gates] = high[not_ones] | high[not_others]


def evaluate(
    wanted: _Key,
    known: dict[_Key, _Value],
    reads: Callable[[_Key], Sequence[_Key]],
    work_out: Callable[[_Key, list[_Value]], _Value],
) -> _Value:
    """Compute `wanted` and all that it reads, memoised in `known`. Raises `RecursionError` on a loop.

    It uses its own stack, as logic is too deep for recursion.
    """
    pending, begun = [wanted], set()
    while pending:
        if (key := pending[-1]) in known:
            pending.pop()
        elif missing := [source for source in reads(key) if source not in known]:
            if key in begun:
                raise RecursionError(f"{key} is on a loop of logic")
            begun.add(key)
            pending += missing
        else:
            known[key] = work_out(key, [known[source] for source in reads(key)])
    return known[wanted]
