"""Find an outside program and check its version."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from cardioflow.errors import MissingToolError, ToolOverrideError
from cardioflow.progress import Progress
from cardioflow.storage.cache import cache_root
from cardioflow.storage.digest import digest
from cardioflow.storage.files import write_atomically
from cardioflow.tools.environment import tool_environment


@dataclass(frozen=True)
class Found:
    """A tool that is ready to run."""

    name: str
    command: tuple[str, ...]
    version: str
    origin: str


class Provider:
    """Where a tool comes from when the machine lacks it."""

    def hint_for(self, tool: "Tool") -> str:
        """The step that gets `tool`. `tools install` passes over an unusual one unless it is named."""
        return f"Run `cardioflow tools install{'' if tool.is_usual else f' {tool.name}'}`"

    def find(self, tool: "Tool") -> Found | None:
        """The copy that this provider holds, if it holds one."""
        return None

    def install(self, tools: list["Tool"], progress: Progress) -> None:
        """Get all of `tools`, which share this provider."""
        raise MissingToolError(f"cardioflow cannot install {tools[0].name}.", f"{self.hint_for(tools[0])}.")


@dataclass(frozen=True)
class Tool:
    """A program, looked for in its environment variable, then on PATH, then with its provider."""

    name: str
    purpose: str
    provider: Provider
    # The flows that need it. `tools install` takes these as names of groups.
    groups: tuple[str, ...]
    # Optional tools are listed by `doctor`, and installed only when asked for by name.
    optional: bool = False
    # False for a Python library, which only its provider can find.
    is_program: bool = True
    version_arguments: tuple[str, ...] = ("--version",)
    version_pattern: str = r"(\d+(?:\.\d+)+)"
    minimum: str = ""
    package: str = ""
    # An optional tool that a plain `tools install` gets all the same.
    by_default: bool = False
    # What fails without it, where that is less than its groups' commands.
    needed_for: str = ""
    # For a tool whose source moves on: the upstream version that the project's tests last passed with.
    tested: str = ""

    @property
    def is_usual(self) -> bool:
        """Whether a plain `tools install` installs it."""
        return self.by_default or not self.optional

    @property
    def variable(self) -> str:
        """The environment variable that overrides its path."""
        return "CARDIOFLOW_" + re.sub(r"\W", "_", self.name.replace("+", "X")).upper()

    def find(self) -> Found:
        """Return the first usable copy. Raises `MissingToolError` if there is none."""
        hint = self.provider.hint_for(self)
        if not self.is_program:
            if found := self.provider.find(self):
                return found
            raise MissingToolError(f"{self.name} ({self.purpose}) is not installed.", f"{hint}.")
        if chosen := os.environ.get(self.variable):
            path = shutil.which(chosen)
            problem = "is not a program"
            if path:
                found = self._on_machine(path, self.variable)
                if not (problem := self._unfit(found)):
                    return found
            raise ToolOverrideError(
                f"{self.variable} names {chosen}, which {problem}.", f"Point it at {self.name}, or unset it."
            )
        problem = "was not found"
        if path := shutil.which(self.name):
            found = self._on_machine(path, "PATH")
            if not (unfit := self._unfit(found)):
                return found
            problem = f"at {path} {unfit}"
        if provided := self.provider.find(self):
            return provided
        raise MissingToolError(
            f"{self.name} ({self.purpose}) {problem}.", f"{hint}, or set {self.variable} to its path."
        )

    def try_find(self) -> Found | None:
        """Return the first usable copy, or None."""
        try:
            return self.find()
        except MissingToolError:
            return None

    def untested(self, found: Found) -> str:
        """A remark if this is not the version that was tested. Debian's own revisions of it count as the same."""
        if not self.tested or re.match(rf"{re.escape(self.tested)}(?![\w.])", found.version):
            return ""
        return f"{self.name} is version {found.version}; cardioflow was tested with {self.tested}."

    def _unfit(self, found: Found) -> str:
        if self.minimum and _numbers(found.version) < _numbers(self.minimum):
            known = bool(_numbers(found.version))
            state = f"is version {found.version}" if known else "does not state its version"
            return f"{state}; {self.minimum} or later is needed"
        return ""

    def _on_machine(self, path: str, origin: str) -> Found:
        program = Path(path).absolute()
        status = program.stat()
        # Asking costs up to a second, so the answer is kept for as long as the file stays the same.
        identity = digest(str(program.resolve()), status.st_mtime_ns, status.st_size, self.version_arguments)
        memo = cache_root() / "versions" / f"{self.name}-{identity}"
        try:
            version = memo.read_text()
        except OSError:
            version = self._ask_version(program)
            if version:
                with suppress(OSError):
                    memo.parent.mkdir(parents=True, exist_ok=True)
                    write_atomically(memo, version)
        return Found(self.name, (str(program),), version or "unknown", origin)

    def _ask_version(self, program: Path) -> str:
        try:
            answer = subprocess.run(
                [program, *self.version_arguments],
                env=tool_environment(),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=120,
            )
        except (OSError, subprocess.TimeoutExpired):
            return ""
        match = re.search(self.version_pattern, answer.stdout + answer.stderr)
        return match[1] if match else ""


def require(tools: Iterable[Tool]) -> list[Found]:
    """Find every tool before a run starts. Raises one `MissingToolError` that names all that are missing."""
    found, missing = [], []
    for tool in tools:
        try:
            found.append(tool.find())
        except MissingToolError as error:
            missing.append(error)
    if missing:
        kind = ToolOverrideError if any(isinstance(e, ToolOverrideError) for e in missing) else MissingToolError
        raise kind("\n".join(e.message for e in missing), "\n".join(e.hint for e in missing))
    return found


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(int(number) for number in re.findall(r"\d+", version))
