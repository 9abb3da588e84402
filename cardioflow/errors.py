"""The failures that a user can act on. Each carries its exit code."""

import difflib
from collections.abc import Iterable
from pathlib import Path


class CardioflowError(Exception):
    """A cause, and a hint that says how to fix it."""

    exit_code = 1

    def __init__(self, message: str, hint: str = "", log: Path | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.hint = hint
        self.log = log


class ToolError(CardioflowError):
    """An outside program failed, hung or was killed."""


class ExitStatusError(ToolError):
    """An outside program ended by itself, with an exit status other than 0."""


class CoreError(ToolError):
    """The testbench found that a core breaks the rules of the stream interface."""


class TimeLimitError(ToolError):
    """An outside program ran for longer than `--timeout` allows."""


class UsageError(CardioflowError):
    """A request that cannot be met as it stands."""

    exit_code = 2


class ConfigError(UsageError):
    """A config, template or parameter value is wrong."""


class InputError(UsageError):
    """A recording is unreadable or ambiguous."""


class MissingToolError(CardioflowError):
    """A needed program or PDK is absent or too old."""

    exit_code = 3


class ToolOverrideError(MissingToolError):
    """An environment variable names a program that is absent or too old."""


def suggest(name: str, choices: Iterable[str], most: int | None = None) -> str:
    """Offer the nearest known name, or all of them, up to `most`, when none is near."""
    known = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(name.lower(), known, n=1)
    if nearest:
        return f"Did you mean '{known[nearest[0]]}'?"
    listed = ", ".join(list(known.values())[:most]) + (
        f" and {len(known) - most} more" if most and len(known) > most else ""
    )
    return f"Choose from: {listed}." if known else "There are none to choose from."
