"""Compare the points of a sweep by accuracy and size."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from cardioflow.config.parameters import Value
from cardioflow.config.schema import Task

Goal = Literal["accuracy", "area"]


@dataclass(eq=False)
class Point:
    """One combination of parameter values, with its measurements."""

    values: dict[str, Value]
    metrics: dict[str, float | None] = field(default_factory=dict)
    # Why it could not be built, scored or synthesised.
    error: str = ""
    # Whether all its figures came from the cache.
    cached: bool = True
    # The records that should count towards its scores and do not, each with the reason.
    left_out: list[str] = field(default_factory=list)

    def figure(self, name: str) -> float:
        """Return a metric's value, or NaN if it is missing."""
        value = self.metrics.get(name)
        return math.nan if value is None else value


def accuracy_name(task: Task) -> str:
    """Return the name of the figure that `accuracy` gives for this task."""
    if task == "rate":
        return "share of the time within tolerance"
    return "F1 score" if task in ("beats", "pulse") else "mean of sensitivity and specificity"


def accuracy(task: Task, metrics: Mapping[str, float | None]) -> float | None:
    """Return one score that both misses and false detections lower; None if the annotations cannot give it."""
    if task == "rate":
        return metrics.get("rate_within_tolerance")
    sensitivity, specificity = metrics.get("sensitivity"), metrics.get("specificity")
    if sensitivity is None:
        return None
    if task in ("beats", "pulse"):
        ppv = metrics.get("ppv") or 0.0
        return 2 * sensitivity * ppv / (sensitivity + ppv) if sensitivity else 0.0
    return None if specificity is None else (sensitivity + specificity) / 2


def ranked(points: Sequence[Point], size: str, goal: Goal) -> list[Point]:
    """Sort points by `goal`, best first. The other goal breaks ties; `size` names the size metric."""
    if goal == "area":
        return sorted(points, key=lambda point: (point.figure(size), -point.figure("accuracy")))
    return sorted(points, key=lambda point: (-point.figure("accuracy"), point.figure(size)))


def pareto_front(points: Sequence[Point], size: str) -> list[Point]:
    """Return the points that no other dominates in accuracy and `size`, from small to large."""
    front: list[Point] = []
    for point in ranked(points, size, "area"):
        tied = front and all(point.figure(name) == front[-1].figure(name) for name in (size, "accuracy"))
        if not front or tied or point.figure("accuracy") > front[-1].figure("accuracy"):
            front.append(point)
    return front
