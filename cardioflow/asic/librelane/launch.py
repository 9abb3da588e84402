"""Decide whether an engine can really run here, and how."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from cardioflow.asic.pdk_search import PDK_VARIANTS, installed_variants, search_roots
from cardioflow.errors import MissingToolError, UsageError, suggest
from cardioflow.tools.catalog.librelane import DOCKER, LIBRELANE, NIX, OPENLANE, OPENROAD, PODMAN
from cardioflow.tools.tool import Found, Tool

LAUNCH_VARIABLE = "CARDIOFLOW_LAUNCH"
_WAYS = ("native", "container", "nix")
_ELSEWHERE = "`--setup-only` writes a folder to run on another machine."


@dataclass(frozen=True)
class Engine:
    """LibreLane or OpenLane 2: its program, its validated release, and its folders in a PDK."""

    title: str
    tool: Tool
    # The release that our configs are validated against, and where Nix gets it.
    version: str
    flake: str
    # It reads its settings from one of these, in the PDK's libs.tech.
    folders: tuple[str, ...]


ENGINES = {
    "librelane": Engine("LibreLane", LIBRELANE, "3.0.17", "github:librelane/librelane", ("librelane", "openlane")),
    "openlane2": Engine("OpenLane 2", OPENLANE, "2.3.10", "github:efabless/openlane2", ("openlane",)),
}


@dataclass(frozen=True)
class Launch:
    """How to start an engine: natively, in a container or through Nix, with the command and the tools that it uses."""

    way: str
    command: tuple[str, ...]
    tools: tuple[Found, ...]


def find_launch(engine: Engine, *, may_fetch: bool) -> Launch:
    """Return the first way in which the engine can run. Raises `MissingToolError` if there is none.

    Nix fetches gigabytes, so it is tried only if `may_fetch`, or if `CARDIOFLOW_LAUNCH` asks for it.
    """
    asked = os.environ.get(LAUNCH_VARIABLE, "").lower()
    if asked and asked not in _WAYS:
        raise UsageError(f"{LAUNCH_VARIABLE} cannot be '{asked}'.", suggest(asked, _WAYS))
    if os.environ.get(engine.tool.variable):
        engine.tool.find()
    finders = {"native": _native, "container": _container, "nix": _nix}
    reasons = []
    for way in [asked] if asked else _WAYS if may_fetch else _WAYS[:2]:
        try:
            return finders[way](engine)
        except MissingToolError as error:
            reasons.append(error.message.rstrip("."))
    raise MissingToolError(
        f"{engine.title} cannot run: {'; '.join(dict.fromkeys(reasons))}.",
        f"{engine.tool.provider.hint_for(engine.tool)}, or set {engine.tool.variable} to its path. {_ELSEWHERE}",
    )


def _program(engine: Engine) -> Found:
    if found := engine.tool.try_find():
        return found
    raise MissingToolError(f"{engine.tool.name} was not found")


def _native(engine: Engine) -> Launch:
    program = _program(engine)
    # A Nix build carries its own OpenROAD.
    if Path(program.command[0]).resolve().is_relative_to("/nix/store"):
        return Launch("native", program.command, (program,))
    if openroad := OPENROAD.try_find():
        return Launch("native", program.command, (program, openroad))
    raise MissingToolError("openroad was not found")


def _container(engine: Engine) -> Launch:
    program = _program(engine)
    runtime = DOCKER.try_find() or PODMAN.try_find()
    if not runtime:
        raise MissingToolError("neither docker nor podman was found")
    if not _succeeds(*runtime.command, "info"):
        raise MissingToolError(f"{runtime.name}'s engine does not answer")
    # The engine reads its container options only before --dockerized.
    return Launch("container", (*program.command, "--docker-no-tty", "--dockerized"), (program, runtime))


def _nix(engine: Engine) -> Launch:
    nix = NIX.try_find()
    if not nix:
        raise MissingToolError("nix was not found")
    flakes = ("--extra-experimental-features", "nix-command flakes")
    command = (*nix.command, *flakes, "run", f"{engine.flake}/{engine.version}", "--")
    return Launch("nix", command, (Found(engine.tool.name, command, engine.version, "nix"), nix))


def stop_container(launch: Launch, name: str) -> None:
    """Kill the engine's container, which would outlive the client that started it."""
    _succeeds(*launch.tools[-1].command, "kill", name)


def _succeeds(*command: str) -> bool:
    try:
        return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=20).returncode == 0
    except (OSError, subprocess.TimeoutExpired):
        return False


def find_pdk(pdk: str, pdk_root: Path | None, engine: Engine = ENGINES["librelane"]) -> Path:
    """Return the folder that holds the full PDK's variant. Raises `MissingToolError` if there is no usable one.

    Giving it to the engine keeps it from downloading one.
    """
    variant, roots = PDK_VARIANTS[pdk], search_roots(pdk_root)
    found = [folder for root in roots for folder in installed_variants(pdk, root) if folder.name == variant]

    def usable_by(reader: Engine) -> list[Path]:
        return [each for each in found if any((each / "libs.tech" / name).is_dir() for name in reader.folders)]

    if usable := usable_by(engine):
        return usable[0].parent
    if newer := usable_by(ENGINES["librelane"]):
        raise MissingToolError(
            f"The PDK in {newer[0]} is too new for {engine.title}: it has no libs.tech/{engine.folders[0]}.",
            "Use --engine librelane, or name an older PDK with --pdk-root.",
        )
    raise MissingToolError(
        f"No full {variant} PDK is in {', '.join(map(str, roots))}.",
        f"Install one with ciel, and name its root with --pdk-root or PDK_ROOT. {_ELSEWHERE}",
    )
