"""The ordinary sources of tools: Debian's packages, Python wheels, and the user."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass

from cardioflow.errors import MissingToolError
from cardioflow.progress import Progress
from cardioflow.storage.cache import cache_root
from cardioflow.storage.files import locked
from cardioflow.tools.process import Supervision, run_tool
from cardioflow.tools.tool import Found, Provider, Tool


class _Apt(Provider):
    def install(self, tools: list[Tool], progress: Progress) -> None:
        packages = sorted({tool.package or tool.name for tool in tools})
        names = " ".join(packages)
        if not shutil.which("apt-get"):
            raise MissingToolError("This system has no apt-get.", f"Install these by its own means: {names}")
        apt = ["env", "DEBIAN_FRONTEND=noninteractive"]
        if os.geteuid() != 0:
            # Ask for the password here, where sudo still has the terminal.
            if not shutil.which("sudo") or subprocess.run(["sudo", "-v"]).returncode != 0:
                raise MissingToolError("Installing needs root.", f"Run as root: apt-get install {names}")
            apt = ["sudo", "-n", *apt]
        folder = cache_root()
        with locked(folder / "apt.lock", progress):
            progress.step(f"Installing {names}")
            for step in (
                ["dpkg", "--configure", "-a"],  # finishes an install that was interrupted
                # One unreachable source fails the update, yet the packages may well be there.
                ["sh", "-c", "apt-get update || true"],
                ["apt-get", "install", "-y", "--no-install-recommends", *packages],
            ):
                run_tool(
                    f"Installing {names}",
                    apt + step,
                    cwd=folder,
                    log=folder / "install.log",
                    supervision=Supervision(progress),
                )


APT = _Apt()


@dataclass(frozen=True)
class Wheel(Provider):
    """A wheel that cardioflow depends on. `arguments` make this Python run it as a program."""

    distribution: str
    arguments: tuple[str, ...] = ()
    hint: str = "Reinstall cardioflow with its dependencies"

    def hint_for(self, tool: Tool) -> str:
        return self.hint

    def find(self, tool: Tool) -> Found | None:
        version = wheel_version(self.distribution)
        if not version:
            return None
        return Found(tool.name, (sys.executable, *self.arguments), version, f"{self.distribution} wheel")


@dataclass(frozen=True)
class Manual(Provider):
    """A tool that users must get for themselves."""

    hint: str = "Install it"

    def hint_for(self, tool: Tool) -> str:
        return self.hint


def wheel_version(distribution: str) -> str:
    """The installed version, without importing the package; empty if it is absent."""
    from importlib import metadata

    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return ""
