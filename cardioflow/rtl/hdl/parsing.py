"""Read a design in any of the three languages.

This is a program of its own, which turns `hdl.pickle` into `reading.pickle`, so that no input can crash cardioflow.
"""

import dataclasses
import os
import pickle
import re
from pathlib import Path

from cardioflow.errors import suggest
from cardioflow.rtl.hdl.design import VHDL_SUFFIXES, Finding, Hdl, Reading, faults_of
from cardioflow.rtl.hdl.slang import Compiled
from cardioflow.rtl.hdl.text import without_comments
from cardioflow.rtl.hdl.vhdl import generics_of, translate_vhdl, vhdl_files
from cardioflow.rtl.hdl.views import Writer

_GHDL_NET = re.compile(r"(^|\.)n\d+(_\w+)?$")


def parse(hdl: Hdl, folder: Path) -> Reading:
    has_vhdl = bool(vhdl_files(hdl))
    can_simulate = not (has_vhdl or hdl.defines or hdl.parameters)
    is_plain = can_simulate and all(file.name.endswith((".v", ".vh")) for file in hdl.files)
    signed: set[str] = set()
    generics = generics_of(hdl)
    if has_vhdl:
        hdl, signed, refusals = translate_vhdl(hdl, folder)
        if refusals:
            return Reading(tuple(refusals), is_plain=False, can_simulate=False)
    try:
        hardware, old_keywords = _compile(hdl, folder)
    except ValueError as error:
        return _refused(f"{error}. Check `defines` and `top_parameters`")
    # GHDL's Verilog is not the user's, so its widths are no concern of theirs.
    findings = [
        f for f in hardware.findings() if f.is_fault or not f.place.rpartition(":")[0].lower().endswith(VHDL_SUFFIXES)
    ]
    if faults := faults_of(findings):
        can_simulate &= not any("$readmem" in without_comments(file.text) for file in hdl.files)
        return Reading(tuple(faults), is_plain=is_plain and can_simulate, can_simulate=can_simulate)
    known = hardware.parameters()
    for name in hdl.parameters.keys() - known:
        return _refused(f"{hdl.top} has no parameter '{name}'. {suggest(name, known)}".rstrip("."))

    signals = {
        name: dataclasses.replace(signal, signed=True) if re.split(r"\W", name)[-1].lower() in signed else signal
        for name, signal in hardware.signals().items()
        if not (has_vhdl and _GHDL_NET.search(name))
    }
    synthesised = Writer(hardware, checks=False)
    view = synthesised.view()

    simulated = Compiled(hdl, folder, as_hardware=False, old_keywords=old_keywords)
    for fault in faults_of(simulated.findings())[:1]:
        findings.append(Finding(False, fault.place, f"the code for simulation only is left out: {fault.text}"))
        simulated = hardware
    checked = Writer(simulated, checks=True)
    checked_view = checked.view()
    can_simulate &= not (view.memory_files or checked_view.memory_files)
    is_plain &= can_simulate and old_keywords and not synthesised.has_running_checks
    return Reading(
        (*findings, *checked.findings), signals, view, checked_view, is_plain, can_simulate, (*known, *generics)
    )


def _refused(text: str) -> Reading:
    return Reading((Finding(True, "", text),), is_plain=False, can_simulate=False)


def _compile(hdl: Hdl, folder: Path) -> tuple[Compiled, bool]:
    """A `.v` file may be Verilog that uses SystemVerilog's keywords as names, or may be SystemVerilog."""
    old = Compiled(hdl, folder, as_hardware=True, old_keywords=True)
    if faults := faults_of(old.findings()):
        new = Compiled(hdl, folder, as_hardware=True, old_keywords=False)
        if len(faults_of(new.findings())) < len(faults):
            return new, False
    return old, True


if __name__ == "__main__":
    Path("reading.pickle").write_bytes(pickle.dumps(parse(pickle.loads(Path("hdl.pickle").read_bytes()), Path.cwd())))
    os._exit(0)  # at a normal exit, slang's bindings list every object that is still alive
