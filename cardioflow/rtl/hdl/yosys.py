"""Run the Yosys that comes with cardioflow, which has slang built in, on a design or on a netlist."""

import dataclasses
import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from cardioflow.errors import ToolError
from cardioflow.rtl.hdl.design import Finding, Hdl, SourceFile, View, with_users_places
from cardioflow.rtl.hdl.netlist import Netlist
from cardioflow.rtl.hdl.reading import time_limit
from cardioflow.tools.yosys import BUNDLED, run_yosys

_MOST_MAPPED_WORDS = 512
# The design has been through slang once already, which gave the warnings.
_SLANG_FLAGS = (
    "--ignore-timing --unroll-limit 100000 --allow-use-before-declare --allow-merging-ansi-ports "
    "--relax-enum-conversions --relax-string-conversions --allow-hierarchical-const --allow-dup-initial-drivers "
    "--allow-genblk-reference -Wno-index-oob -Wno-range-oob -Wno-range-width-oob -Wno-duplicate-definition"
)
_REMARKS = re.compile(r"Replacing memory|limited support for tri-state|[Ss]ystem task|one of those|Resizing cell port")


class Refusal(Exception):
    """Yosys cannot make hardware of a design."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(str(finding))
        self.finding = finding


def run_commands(commands: Iterable[str], folder: Path, files: Iterable[SourceFile] = ()) -> str:
    """Write `files` into `folder`, run the commands there, and return the log. Raises `Refusal` at a user's line."""
    files, log = list(files), folder / "yosys.log"
    for file in files:
        (folder / file.name).write_text(file.text, "utf-8")
    script = "".join(f"{command}\n" for command in commands)
    log.unlink(missing_ok=True)
    try:
        run_yosys(script, folder / "script.ys", program=BUNDLED, log=log, supervision=time_limit())
    except ToolError as error:
        first = re.search(r"([\w.-]+:\d+)[\d.:-]*: (?:ERROR|error): ?(.*)|ERROR: (.*)", log.read_text())
        if not first:
            raise type(error)(error.message, error.hint) from None
        place, text = (with_users_places(part or "", files) for part in (first[1], first[2] or first[3]))
        raise Refusal(Finding(True, place, text.rstrip("."))) from None
    return log.read_text()


def transformed(netlist: Netlist, commands: Iterable[str], folder: Path) -> str:
    """Run `commands` on the netlist, and return the log."""
    (folder / "given.json").write_text(json.dumps({"modules": {"top": netlist.module}}))
    return run_commands(["read_json given.json", *commands], folder)


def load(path: Path, files: Iterable[SourceFile] = ()) -> Netlist:
    """Read the top module of a Yosys JSON file. `files` map its source locations to the user's."""
    modules = json.loads(path.read_text())["modules"].values()
    return Netlist(next(module for module in modules if len(modules) == 1 or "top" in module["attributes"]), files)


def elaborate(
    hdl: Hdl, view: View | None, memories: Mapping[str, str | None], map_memories: bool, folder: Path
) -> tuple[Netlist, list[Finding]]:
    """Elaborate with Yosys. Returns one flat module, in which every assignment is still a cell, and the warnings.

    Without a `view`, Yosys parses the files itself. Raises `Refusal` if no reader makes faithful hardware.
    """
    for name, text in memories.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text or ''}\n", "utf-8")
    if view:
        hdl = dataclasses.replace(hdl, top=view.top, files=(view.file,), parameters=view.parameters)
    files = hdl.files
    names = " ".join(file.name for file in files if not file.is_header)
    defines = "" if view else "-I. " + " ".join(f"-D{name}={value}" for name, value in hdl.defines.items())
    overrides = " ".join(f"-G{name}={value}" for name, value in hdl.parameters.items())
    (folder / "slang.f").write_text(overrides.replace('"', '\\"').replace("'", "\\'"))
    by_slang = [f"read_slang {names} -f slang.f --top {hdl.top} {_SLANG_FLAGS}"]
    by_yosys = [
        f"read_verilog -defer -noblackbox {'-sv' if view else ''} {defines} {names}",
        *(f"chparam -set {name} {value} $abstract\\{hdl.top}" for name, value in hdl.parameters.items()),
        f"hierarchy -check -top {hdl.top}",
        "insbuf",
        "proc -noopt",
        "setattr -unset keep_hierarchy",
        "setattr -mod -unset keep_hierarchy",
        "flatten -noscopeinfo",
    ]
    # An array that is written at many places is a row of registers, which the tools are slow to find out.
    as_registers = f"r:WR_PORTS>0 r:SIZE<={_MOST_MAPPED_WORDS} %i" if map_memories else "r:WR_PORTS>2"
    then = ["insbuf", "tribuf -logic", "memory_collect", f"memory_map {as_registers}"]
    # That gives every word a mux for every write port. In a delay line, all but one have a constant address.
    then += ["opt_expr -keepdc t:$and t:$eq t:$mux %u %u a:src %d", "dffunmap"]
    # Yosys can write no Verilog for these three.
    then += ["bwmuxmap", "bmuxmap", "demuxmap"]
    refusals = []
    # slang knows more of the language, and Yosys's own reader forgives more old habits.
    for reader in (by_slang, by_yosys) if view else (by_yosys,):
        try:
            log = run_commands([*reader, *then, "write_json elaborated.json"], folder, files)
        except Refusal as refusal:
            refusals.append(refusal)
            continue
        warnings = _warnings(log, files) if reader is by_yosys else []
        # It rounds a real constant before it calculates with it, so that 0.4 * x is 0.
        if rounded := [warning for warning in warnings if _rounds_a_fraction(warning.text)]:
            text = f"Yosys would change this value ({rounded[0].text}). Calculate in whole numbers, as in (2 * x) / 5"
            raise Refusal(Finding(True, rounded[0].place, text))
        return load(folder / "elaborated.json", files), warnings
    raise refusals[0]


def _warnings(log: str, files: Iterable[SourceFile]) -> list[Finding]:
    """All that Yosys's own reader warned of, but for its remarks on how it works."""
    found = re.findall(r"^(?:([\w.-]+:\d+)[\d.:-]*: )?Warning: (.*)", log, re.M)
    placed = ([with_users_places(part, files) for part in warning] for warning in found)
    warnings = (Finding(False, place, text.rstrip(".")) for place, text in placed if not _REMARKS.search(text))
    return list(dict.fromkeys(warnings))


def _rounds_a_fraction(warning: str) -> bool:
    found = re.search(r"converting real value (\S+)", warning)
    return bool(found and not float(found[1]).is_integer())
