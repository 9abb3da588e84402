"""What every score shares: it is made of counts, so the scores of several records add up to gross totals."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

Metrics = dict[str, float | None]


class TooShort(str):
    """Why a recording has no score: it ends before scoring starts."""


class Excluded(str):
    """Why a recording has no score: the task's rules leave its kind out."""


@dataclass(frozen=True)
class Score(ABC):
    """The base of all scores. Every field is a number, a tuple or a set of counts, which `+` sums or joins."""

    # When, in seconds, the detector missed what it should have found, and found what was not there.
    missed: tuple[float, ...]
    false: tuple[float, ...]

    @abstractmethod
    def metrics(self) -> Metrics:
        """The figures, by name. One that these annotations cannot give is None or left out."""

    def __add__(self, other: Self) -> Self:
        names = [part.name for part in dataclasses.fields(self)]
        return type(self)(**{name: getattr(self, name) + getattr(other, name) for name in names})


def share(part: float, whole: float) -> float | None:
    """Return `part / whole`, or None if `whole` is 0."""
    return part / whole if whole else None


def spread(name: str, errors_ms: Sequence[float]) -> Metrics:
    """The mean and the sample standard deviation of timing errors; nothing if there are none."""
    if not errors_ms:
        return {}
    mean = math.fsum(errors_ms) / len(errors_ms)
    variance = share(math.fsum((error - mean) ** 2 for error in errors_ms), len(errors_ms) - 1)
    return {f"{name}_error_mean_ms": mean, f"{name}_error_sd_ms": None if variance is None else math.sqrt(variance)}
