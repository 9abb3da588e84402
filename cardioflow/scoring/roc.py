"""The receiver operating characteristic of a level that is higher for positives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Roc:
    """An ROC curve, with one point per threshold in falling order. Levels at or above a threshold count as positive."""

    thresholds: NDArray[np.float64]
    sensitivity: NDArray[np.float64]
    specificity: NDArray[np.float64]

    @property
    def area(self) -> float:
        return float(np.trapezoid(self.sensitivity, 1 - self.specificity))

    def sensitivity_at(self, specificity: float) -> float:
        """Return the best sensitivity that any threshold gives at this specificity or more, without interpolation."""
        return float(self.sensitivity[self.specificity >= specificity].max())


def roc(positives: Sequence[float], negatives: Sequence[float]) -> Roc | None:
    """Return the ROC curve of the two classes' levels; None unless both classes occur and some level is finite."""
    levels = np.unique(np.array([*positives, *negatives], dtype=np.float64))
    if not (positives and negatives and np.isfinite(levels).any()):
        return None
    thresholds = np.append(levels, np.inf)[::-1]
    missed, kept = (np.searchsorted(np.sort(group), thresholds) / len(group) for group in (positives, negatives))
    return Roc(thresholds, 1 - missed, kept)
