"""Compare two event streams, event for event."""

from collections.abc import Sequence
from itertools import zip_longest

from cardioflow.events import Event


def first_difference(
    actual: Sequence[Event], expected: Sequence[Event], names: tuple[str, str] = ("the RTL", "the model")
) -> str:
    """Describe the first mismatch between two event streams, or return "" if they are equal."""
    for number, (got, wanted) in enumerate(zip_longest(actual, expected), start=1):
        if got != wanted:
            return (
                f"Event {number} differs: {names[0]} gave {_describe(got)}; {names[1]} gave {_describe(wanted)}. "
                f"In all they gave {len(actual)} and {len(expected)} events."
            )
    return ""


def _describe(event: Event | None) -> str:
    if event is None:
        return "nothing"
    fields = "".join(f", {name}={value}" for name, value in event.fields.items())
    return f"{event.kind} at core sample {event.sample}{fields}"
