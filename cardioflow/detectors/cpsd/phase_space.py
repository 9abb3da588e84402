"""The paper's steps: quantise, count vectors, compare with a reference, and keep that reference fresh."""

from collections import Counter
from collections.abc import Iterable

from cardioflow.detectors.cpsd.design import MAX_RATIO_EIGHTHS, Design

Vector = tuple[int, int]
Matrix = dict[Vector, int]


def quantise(value: int, peak: int, levels: int) -> int:
    """Clip `value` to plus or minus `peak`, and round it to a level from 0 to `levels`."""
    saturated = min(max(value, -peak), peak)
    return ((saturated + peak) * levels + peak) // (2 * peak)


def count_visits(vectors: Iterable[Vector], full: int) -> Matrix:
    """Count the visits to each cell of phase space, saturating at `full`."""
    return {cell: min(visits, full) for cell, visits in Counter(vectors).items()}


def complexity(matrix: Matrix, reference: Matrix) -> int:
    """CV: the cells in which the two differ, including those that only the reference visits."""
    return sum(matrix.get(cell) != reference.get(cell) for cell in matrix.keys() | reference.keys())


def ratio_eighths(cv: int, cv1: int) -> int:
    """Return CV / CV1 in eighths, saturated; 0 while there is no CV1."""
    return min(8 * cv // cv1, MAX_RATIO_EIGHTHS) if cv1 else 0


class Reference:
    """The reference matrix and its state machine.

    In TRAINING the matrix is a candidate, which each segment replaces; in TEST it stays.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        self.matrix: Matrix = {}
        self.testing = False
        self.cv1 = 0
        self._cv1_due = False
        self._state_ends = design.start + design.training

    def learn(self, matrix: Matrix, cv: int, points_seen: int) -> None:
        """Take in a segment that holds a signal and is not like VF."""
        if self._cv1_due:
            self.cv1, self._cv1_due = max(cv, 1), False
        timed_out = points_seen >= self._state_ends
        if self.testing:
            if not timed_out:
                return
            self.testing, self._state_ends = False, points_seen + self._design.training
        elif timed_out and self.matrix and cv <= self._design.valid_cells:
            self.testing, self._state_ends = True, points_seen + self._design.refresh
            self._cv1_due = True
        self.matrix = matrix
