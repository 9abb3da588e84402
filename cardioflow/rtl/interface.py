"""Check that a user's top module has the ports of the stream interface."""

import json
from pathlib import Path

from cardioflow.errors import ConfigError, ToolError, suggest
from cardioflow.rtl.build import build_target
from cardioflow.rtl.core import Core
from cardioflow.rtl.library import Target, library_files
from cardioflow.storage.cache import build_once, work_root
from cardioflow.storage.digest import digest
from cardioflow.tools.catalog.base import MAKE, YOSYS
from cardioflow.tools.process import UNSUPERVISED, Supervision

_WIDTH_SOURCES = {"sample_data_i": " (data_bits)", "event_data_o": " (the sum of `events:`)"}


def check_interface(core: Core, supervision: Supervision = UNSUPERVISED) -> None:
    """Raise a `ConfigError` that names every port that does not fit."""
    ports = _read_ports(core, supervision)
    if ports is None:
        return
    wanted = {
        "clk": ("input", 1),
        "rst": ("input", 1),
        "sample_valid_i": ("input", 1),
        "sample_ready_o": ("output", 1),
        "sample_data_i": ("input", core.data_bits),
        "event_valid_o": ("output", 1),
        "event_ready_i": ("input", 1),
        "event_data_o": ("output", core.events.bits),
    }
    absent = [name for name in wanted if name not in ports]
    problems = [f"the {wanted[name][0]} {name} is missing." for name in absent]
    for name, (direction, bits) in ports.items():
        if name not in wanted:
            problems.append(f"{name} is no port of the stream interface. {suggest(name, absent) if absent else ''}")
        elif direction != wanted[name][0]:
            problems.append(f"{name} is an {direction}, but must be an {wanted[name][0]}.")
        elif bits != wanted[name][1]:
            problems.append(f"{name} has {bits} bits, but must have {wanted[name][1]}{_WIDTH_SOURCES.get(name, '')}.")
    if problems:
        raise ConfigError(
            "\n".join(f"module {core.top}: {problem.strip()}" for problem in problems),
            f"A core has exactly these ports: {', '.join(wanted)}.",
        )


def _read_ports(core: Core, supervision: Supervision) -> dict[str, tuple[str, int]] | None:
    """None if Yosys cannot read the sources. The flow's own tools then either can, or say why not."""
    yosys = YOSYS.try_find()
    if not (yosys and MAKE.try_find()):
        return None
    commands = [f"hierarchy -top {core.top}", "blackbox =*", "write_json ports.json"]
    options = {"tool": "cardioflow_yosys", "yosys_commands": commands}
    target = Target("ports", "Reading the ports", "generic", options, core.top)

    def build(folder: Path) -> None:
        supervision.progress.step("Checking the ports")
        build_target(core, target, folder, log=folder / "log", supervision=Supervision(timeout_s=supervision.timeout_s))

    try:
        folder = build_once(work_root() / f"ports-{digest(library_files(core, [target]), yosys.version)}", build)
    except ToolError:
        return None
    ports = json.loads((folder / "run" / "ports.json").read_text())["modules"][core.top]["ports"]
    return {name: (port["direction"], len(port["bits"])) for name, port in ports.items()}
