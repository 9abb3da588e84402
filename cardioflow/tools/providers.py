"""The ordinary sources of tools: Debian's packages, Python wheels, and the user."""

import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from cardioflow.errors import MissingToolError, ToolError
from cardioflow.progress import Progress
from cardioflow.storage.cache import cache_root
from cardioflow.storage.files import locked
from cardioflow.tools.process import Supervision, run_tool
from cardioflow.tools.tool import Found, Provider, Tool


class _Apt(Provider):
    def install(self, tools: list[Tool], progress: Progress) -> None:
        install_packages(sorted({tool.package or tool.name for tool in tools}), progress)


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


def install_packages(packages: list[str], progress: Progress) -> None:
    """Install the system's own packages. One that apt refuses does not hold up the others."""
    names = " ".join(packages)
    if not shutil.which("apt-get"):
        raise MissingToolError("This system has no apt-get.", f"Install these by its own means: {names}")
    as_root = ["env", "DEBIAN_FRONTEND=noninteractive"]
    if os.geteuid() != 0:
        # Ask for the password here, where sudo still has the terminal.
        if not shutil.which("sudo") or subprocess.run(["sudo", "-v"]).returncode != 0:
            raise MissingToolError("Installing needs root.", f"Run as root: apt-get install {names}")
        as_root = ["sudo", "-n", *as_root]

    def refusal(*wanted: str) -> ToolError | None:
        command = [*as_root, "apt-get", "install", "-y", "--no-install-recommends", *wanted]
        try:
            run_installer(f"Installing {' '.join(wanted)}", command, progress)
        except ToolError as error:
            return error
        return None

    with locked(cache_root() / "apt.lock", progress):
        progress.step(f"Installing {names}")
        # dpkg finishes an interrupted install. One unreachable source fails the update, yet the rest may do.
        for step in (["dpkg", "--configure", "-a"], ["sh", "-c", "apt-get update || true"]):
            run_installer(f"Installing {names}", as_root + step, progress)
        if refusal(*packages) and (refused := {name: error for name in packages if (error := refusal(name))}):
            raise ToolError(
                "\n".join(error.message for error in refused.values()),
                f"Check the network and apt's sources, then run as root: apt-get install {' '.join(refused)}",
                next(iter(refused.values())).log,
            )


def run_installer(title: str, command: Sequence[str | Path], progress: Progress) -> None:
    """Run an installer's command, logging to `install.log` in the cache. Raises `ToolError` if it fails."""
    run_tool(title, command, cwd=cache_root(), log=cache_root() / "install.log", supervision=Supervision(progress))


def pip_command() -> list[str]:
    """Return the command that runs pip. Raises `MissingToolError` if there is none.

    pip knows the user's index, proxy and certificates. An environment made by uv or pipx has no pip of its own.
    """
    if importlib.util.find_spec("pip"):
        return [sys.executable, "-m", "pip"]
    ensurepip = importlib.util.find_spec("ensurepip")
    folders = [Path(ensurepip.origin).with_name("_bundled")] if ensurepip and ensurepip.origin else []
    for folder in (*folders, Path("/usr/share/python-wheels")):
        for bundled in folder.glob("pip-*.whl"):
            return [sys.executable, str(bundled / "pip")]
    if program := shutil.which("pip3") or shutil.which("pip"):
        return [program]
    raise MissingToolError("Downloading a wheel needs pip, and none was found.", "Install pip.")
