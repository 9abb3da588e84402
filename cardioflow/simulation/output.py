"""Watch a simulator's output for a core's own `$error`, `$fatal` and failed assertions."""

import re
from pathlib import Path

from cardioflow.errors import ToolError
from cardioflow.rtl.hdl.design import CHECK_MARK, ERROR_MARK

# Icarus's form, and then Verilator's, for a core that they read as it was written.
_NATIVE = re.compile(r"(?:ERROR|FATAL): (.*)|(?:\[\d+\] )?%(?:Error|Fatal): (.*)")
_END = re.compile(r"end after \d+ samples and \d+ cycles")


class CoreOutput:
    """Parses a simulator's output for failures. Exit codes are no use: Icarus gives 0 after `$error`."""

    def __init__(self, log: Path | None) -> None:
        self._log, self._is_running = log, False
        self.waves_cut_at: int | None = None
        self.slowest_cycles = 0

    def hear(self, line: str) -> None:
        """Parse one line of output. Raises `ToolError` if it reports an error in the core."""
        if line == "cardioflow-running":
            self._is_running = True
        elif _END.fullmatch(line):
            self._is_running = False
        elif line.startswith("cardioflow-waves: "):
            self.waves_cut_at = int(line.split()[-1])
        elif line.startswith("cardioflow-slowest: "):
            self.slowest_cycles = int(line.split()[-1])
        elif native := _NATIVE.match(line):
            self._fail(re.sub(r"Assertion failed in TOP\S*: (?=.)", "", native[1] or native[2] or ""))
        elif ERROR_MARK in line or (CHECK_MARK in line and self._is_running):
            self._fail(re.split(f"{ERROR_MARK}|{CHECK_MARK}", line, maxsplit=1)[1])

    def _fail(self, text: str) -> None:
        raise ToolError(f"The core reported an error: {text.strip()}", "Fix the core, or its check.", self._log)
