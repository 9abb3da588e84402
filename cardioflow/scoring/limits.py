"""Judge measured scores against the limits in a config."""

from collections.abc import Iterator, Mapping
from typing import Protocol

from cardioflow.config.schema import LimitsSection


class _Judged(Protocol):
    @property
    def metrics(self) -> Mapping[str, float | None]: ...

    def check(self, name: str, passed: bool, note: str = "") -> None: ...

    def skip(self, name: str, reason: str) -> None: ...


def check_limits(result: _Judged, limits: LimitsSection) -> None:
    """Add one check for each limit that is set, under the limit's name."""
    for name, passed, note in _verdicts(result.metrics, limits):
        if passed is None:
            result.skip(name, note)
        else:
            result.check(name, passed, note)


def meets_limits(metrics: Mapping[str, float | None], limits: LimitsSection) -> bool:
    """Whether no limit that the annotations allow is broken."""
    return all(passed is not False for _, passed, _ in _verdicts(metrics, limits))


def _has_something_to_find(metrics: Mapping[str, float | None]) -> bool:
    return any(metrics.get(name) is not None for name in ("sensitivity", "ectopic_sensitivity"))


def _verdicts(metrics: Mapping[str, float | None], limits: LimitsSection) -> Iterator[tuple[str, bool | None, str]]:
    for name, limit in limits.model_dump(exclude_none=True).items():
        bound, _, metric = name.partition("_")
        value = metrics.get(metric)
        if value is None and metric == "ppv" and limit > 0 and _has_something_to_find(metrics):
            yield name, False, f"Nothing that is annotated was detected, so ppv cannot reach the limit of {limit:g}."
            continue
        if value is None:
            yield name, None, f"{metric} could not be measured on this input."
            continue
        passed, breach = (value >= limit, "below") if bound == "min" else (value <= limit, "above")
        yield name, passed, f"{metric} is {value:.6g}, {'within' if passed else breach} the limit of {limit:g}."
