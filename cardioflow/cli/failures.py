"""Turn any exception into a short message and the documented exit code."""

import errno
import json
import os
import sys

import click

from cardioflow.errors import CardioflowError, UsageError

INTERRUPTED = 130


def report_failure(error: Exception, as_json: bool) -> int:
    """Print an exception as error, hint and log lines, and also as JSON if asked. Returns the exit code."""
    if isinstance(error, click.exceptions.NoArgsIsHelpError):
        error.show()
        return UsageError.exit_code
    failure = _explained(error)
    colour = False if os.environ.get("NO_COLOR") else None
    for label, text, tint in (
        ("error", failure.message, "red"),
        ("hint", failure.hint, "cyan"),
        ("log", str(failure.log or ""), "cyan"),
    ):
        if text:
            indented = text.replace("\n", "\n" + " " * (len(label) + 2))
            click.echo(f"{click.style(label + ':', fg=tint, bold=True)} {indented}", file=sys.stderr, color=colour)
    if as_json:
        described = {"message": failure.message, "hint": failure.hint, "exit_code": failure.exit_code}
        empty: dict[str, object] = {key: {} for key in ("parameters", "tools", "checks", "metrics")}
        empty["artifacts"] = {"log": str(failure.log)} if failure.log else {}
        head = {"schema": 1, "status": "failed", "cached": False}
        click.echo(json.dumps({**head, **empty, "notes": {"error": failure.message}, "error": described}, indent=2))
    return failure.exit_code


def _explained(error: Exception) -> CardioflowError:
    if isinstance(error, CardioflowError):
        return error
    if isinstance(error, click.UsageError):
        command = error.ctx.command_path if error.ctx else "cardioflow"
        return UsageError(error.format_message(), f"See `{command} --help`.")
    if isinstance(error, click.Abort):
        interrupted = CardioflowError("Interrupted.", "The last finished result is untouched.")
        interrupted.exit_code = INTERRUPTED
        return interrupted
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        place = f" at {error.filename2 or error.filename}" if error.filename else ""
        return CardioflowError(
            f"No space is left to write{place}.", "Free some space, or move --out or CARDIOFLOW_CACHE."
        )
    if isinstance(error, OSError) and error.filename:
        return UsageError(f"Cannot use {error.filename}: {error.strerror}.", "Check the path and its permissions.")
    if isinstance(error, MemoryError):
        return CardioflowError("Out of memory.", "Use a shorter recording, or fewer --jobs.")
    return CardioflowError(
        f"Unexpected {type(error).__name__}: {error}",
        "This is a bug in cardioflow. Set CARDIOFLOW_TRACEBACK=1 to see where.",
    )
