"""Find the first error of an engine's run, whole, and the step that met it."""

import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from cardioflow.asic.librelane.outputs import step_folders

STEP_STARTED = re.compile(r"Running '([\w.-]+)'")

_COLOUR = re.compile(r"\x1b\[[\d;?]*[A-Za-z]")
# The first line of a message on the console: its time and level, its text, and where in the engine it comes from.
_CONSOLE_ERROR = re.compile(r"((?:\[[^]]+\]| *) ERROR +)(.*?) \S+\.py:\d+$")
_FILLER = re.compile(r"\w+ will now quit\.|The following error was encountered|The flow has encountered an unexpected")
_TOOL_FAILED = re.compile(r"Subprocess had a non-zero exit")
_TOOL_ERROR = re.compile(r"%Error|\bERROR\b|^\s*Error\b")
# These steps only count what an earlier tool found: the file that has its words, and how each finding starts.
_COUNTED = {
    "Checker.LintErrors": ("*-verilator-lint/*.log", _TOOL_ERROR),
    "Checker.LintTimingConstructs": ("*-verilator-lint/*.log", re.compile(r"%Error-NEEDTIMINGOPT")),
    "Checker.LintWarnings": ("*-verilator-lint/*.log", re.compile(r"%Warning")),
    "Checker.YosysSynthChecks": ("*-yosys-synthesis/reports/*chk.rpt", re.compile(r"Warning:")),
}
_MOST_LINES = 20


@dataclass(frozen=True)
class EngineError:
    """The first error of an engine's run: its step and its lines."""

    # Empty for an error that belongs to no step, such as one in the config.
    step: str
    lines: Sequence[str]

    def message(self, title: str) -> str:
        """Format the error for the user, with `title` as the engine's name."""
        shown = [*self.lines[:_MOST_LINES], *(["..."] if self.lines[_MOST_LINES:] else [])]
        place = f" in the step {self.step}" if self.step else ""
        return f"{title} failed{place}:" + "".join(f"\n  {line}" for line in shown)


def first_error(run: Path, console: Iterable[str]) -> EngineError | None:
    """Return the first error in a run folder's logs, or else in the `console` output; None if there is none.

    The log files come first, as their lines are not wrapped.
    """
    flow, folders = _lines(run / "flow.log"), step_folders(run)
    if logged := _lines(run / "error.log"):
        before = flow[: flow.index(logged[0])] if logged[0] in flow else flow
        step = _last_step(before)
        if _TOOL_FAILED.match(logged[0]) and folders:
            return EngineError(step, _first_finding(sorted(folders[-1].rglob("*.log")), _TOOL_ERROR) or logged)
        if step in _COUNTED:
            files, start = _COUNTED[step]
            return EngineError(step, [logged[0], *_first_finding(sorted(run.glob(files)), start)])
        # The end of the tool's log follows, which only says it again.
        logged = list(itertools.takewhile(lambda line: not _TOOL_FAILED.match(line), logged)) or logged
        return EngineError(step, _until_next_step(logged, flow[len(before) :]))
    if printed := [line for line in _console_errors(console) if not _FILLER.match(line)]:
        unfinished = folders and not (folders[-1] / "state_out.json").exists()
        return EngineError(_last_step(flow) if unfinished else "", printed)
    return None


def last_step(run: Path) -> str:
    """The last step that started, by the engine's name for it; empty if none did."""
    return _last_step(_lines(run / "flow.log"))


def _last_step(flow: Sequence[str]) -> str:
    return next((started[1] for line in reversed(flow) if (started := STEP_STARTED.match(line))), "")


def _until_next_step(logged: list[str], flow: Sequence[str]) -> list[str]:
    """The errors of the step with which `flow` starts. A flow goes on after a failed check, and may meet more."""
    own = set(itertools.takewhile(lambda line: not STEP_STARTED.match(line), flow))
    return list(itertools.takewhile(own.__contains__, logged)) or logged


def _first_finding(files: Iterable[Path], start: re.Pattern[str]) -> list[str]:
    """The first line that matches, with the indented lines that go on from it."""
    for lines in map(_lines, files):
        for number, line in enumerate(lines):
            if start.search(line):
                return [line, *itertools.takewhile(lambda more: more[0].isspace(), lines[number + 1 :])]
    return []


def _console_errors(console: Iterable[str]) -> list[str]:
    """The lines of the ERROR messages, as they were before the engine wrapped them into a column."""
    lines: list[str] = []
    indent, width, previous = "", 0, ""
    for line in (_COLOUR.sub("", line).rstrip() for line in console):
        if start := _CONSOLE_ERROR.match(line):
            indent, width, previous = " " * len(start[1]), len(start[2]), start[2].rstrip()
            lines.append(previous)
        elif indent and line.startswith(indent):
            text = line.removeprefix(indent)
            if len(previous) + 1 + len(text.split()[0]) <= width:
                lines.append(text)
            else:
                # Only a word that is longer than the column is cut.
                lines[-1] += text if len(previous) == width and " " not in previous else f" {text}"
            previous = text
        elif line:
            indent = ""
    return lines


def _lines(path: Path) -> list[str]:
    try:
        return [line.rstrip() for line in path.read_text(errors="replace").splitlines() if line.strip()]
    except OSError:
        return []
