"""A wheel that was not built for this Python, run by an older Python from Debian."""

from dataclasses import dataclass
from pathlib import Path

from cardioflow.errors import ToolError
from cardioflow.progress import Progress
from cardioflow.tools.private_debian import PrivateDebian
from cardioflow.tools.providers import Wheel, pip_command, run_installer
from cardioflow.tools.tool import Found, Tool

_PYTHON = "3.11"


@dataclass(frozen=True, kw_only=True)
class PrivatePython(PrivateDebian):
    """The wheel beside cardioflow if there is one, or else in the cache. `script` must not import cardioflow."""

    distribution: str
    version: str

    @classmethod
    def for_wheel(cls, distribution: str, version: str, script: str) -> "PrivatePython":
        """Return the provider that runs `script` with this version of a wheel."""
        return cls(
            f"a Python {_PYTHON} for {distribution}",
            "bookworm",
            (f"python{_PYTHON}-minimal", f"libpython{_PYTHON}-stdlib", "libstdc++6"),
            suffix=f"-{distribution}-{version}",
            start=(f"{{root}}/usr/bin/python{_PYTHON}", "-S", "-P", script),
            environment=("PYTHONHOME={root}/usr", "PYTHONPATH={root}/wheels"),
            distribution=distribution,
            version=version,
        )

    def find(self, tool: Tool) -> Found | None:
        return Wheel(self.distribution, tuple(self._filled(self.start[-2:], tool))).find(tool) or super().find(tool)

    def complete(self, root: Path, progress: Progress) -> dict[str, str]:
        title = f"Downloading {self.distribution}"
        progress.step(title)
        flags = ["--python-version", _PYTHON, "--only-binary=:all:", "--no-deps", "--no-compile", "--no-input"]
        wanted = f"{self.distribution}=={self.version}"
        try:
            run_installer(title, [*pip_command(), "install", *flags, "--target", root / "wheels", wanted], progress)
        except ToolError as error:
            error.hint = "Check the network and pip's settings. On a machine other than x86-64, use the Dockerfile."
            raise
        return {self.distribution: self.version}
