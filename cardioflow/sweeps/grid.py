"""From `--vary NAME=VALUES` to the points of a sweep."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal

from cardioflow.config.detector import Detector
from cardioflow.config.parameters import Parameter, Value
from cardioflow.config.quantities import parse_quantity
from cardioflow.errors import UsageError, suggest

MAX_POINTS = 1000
_FORMS = "Write --vary NAME=A,B,C or --vary NAME=START:STOP:STEP."
_FEWER = "Use coarser steps, or vary fewer parameters at once."

Axes = Mapping[str, tuple[Value, ...]]
# Each parameter's values, as typed on the command line or as a sequence.
Variations = Mapping[str, str | Iterable[Value]]


def parse_variations(settings: Iterable[str]) -> dict[str, str]:
    """Split `--vary NAME=VALUES` settings into a mapping. Raises `UsageError` for a malformed or repeated one."""
    variations = {}
    for setting in settings:
        name, equals, values = (part.strip() for part in setting.partition("="))
        if not (name and equals):
            raise UsageError(f"Cannot read --vary {setting}.", _FORMS)
        if name in variations:
            raise UsageError(f"{name} is varied twice.", "Give all its values in one --vary, with commas between.")
        variations[name] = values
    return variations


def axes_of(detector: Detector, variations: Variations) -> Axes:
    """Expand and check each varied parameter's values. Raises `UsageError` for bad ones, or too many points.

    A number outside its parameter's range is kept, to be a failed point, unless all are.
    """
    if not variations:
        raise UsageError("Nothing is varied.", _FORMS)
    axes = {}
    for name, values in variations.items():
        if name not in detector.parameters:
            raise UsageError(f"{detector.name} has no parameter '{name}'.", suggest(name, detector.parameters))
        try:
            axes[name] = _axis(detector.parameters[name], values)
        except ValueError as error:
            raise UsageError(f"--vary {error}", _FORMS) from None
    if (count := math.prod(map(len, axes.values()))) > MAX_POINTS:
        raise UsageError(f"The sweep has {count:,} points, past the limit of {MAX_POINTS:,}.", _FEWER)
    return axes


def points_of(axes: Axes) -> list[dict[str, Value]]:
    """Return every combination of the axes' values."""
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def describe(point: Mapping[str, object]) -> str:
    """Format a point's values as `name=value` pairs."""
    return " ".join(f"{name}={value}" for name, value in point.items())


def _axis(parameter: Parameter, written: str | Iterable[Value]) -> tuple[Value, ...]:
    items = [item.strip() for item in written.split(",") if item.strip()] if isinstance(written, str) else written
    if parameter.type in ("int", "float"):
        values: list[Value] = [number for item in items for number in _numbers(parameter.name, str(item))]
    else:
        values = [parameter.parse(item) for item in items]
    if not values:
        raise ValueError(f"{parameter.name}: there are no values.")
    failures = []
    for value in values:
        try:
            parameter.parse(value)
        except ValueError as error:
            failures.append(error)
    if len(failures) == len(values):
        raise failures[0]
    return tuple(dict.fromkeys(values))


def _numbers(name: str, item: str) -> Iterator[int | float]:
    """One number, or a range that includes its end if a step lands there."""
    try:
        # In decimal, 0.1:0.3:0.1 ends at 0.3.
        parts = [Decimal(repr(parse_quantity(part, name))) for part in item.split(":")]
    except ValueError as error:
        raise ValueError(f"{name}: {error}.") from None
    if len(parts) not in (1, 3):
        raise ValueError(f"{name}: the range '{item}' needs a start, a stop and a step.")
    start, stop, step = parts if len(parts) == 3 else (parts[0], parts[0], Decimal(1))
    if not step or (stop - start) / step < 0:
        raise ValueError(f"{name}: the range '{item}' never reaches its stop.")
    steps = (stop - start) / step
    if steps >= MAX_POINTS:
        raise UsageError(f"--vary {name}: the range '{item}' is past the limit of {MAX_POINTS:,} points.", _FEWER)
    for index in range(int(steps) + 1):
        number = float(start + index * step)
        yield int(number) if number.is_integer() else number
