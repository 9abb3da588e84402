"""Read a design in any of the three languages.

This is a program of its own, which turns `hdl.pickle` into `reading.pickle`, so that no input can crash cardioflow.
"""

import dataclasses
import os
import pickle
import re
from pathlib import Path

from cardioflow.errors import suggest
from cardioflow.rtl.hdl.design import VHDL_SUFFIXES, Finding, Hdl, Reading, Signal, errors_in
from cardioflow.rtl.hdl.slang import Compiled
from cardioflow.rtl.hdl.stand_ins import (
    STAND_IN_BITS,
    architectures_in,
    with_stand_ins,
    without_modules,
    without_vendor_libraries,
)
from cardioflow.rtl.hdl.text import without_comments
from cardioflow.rtl.hdl.vhdl import CRASHED, generics_of, translate_vhdl, vhdl_files
from cardioflow.rtl.hdl.views import Writer

_GHDL_NET = re.compile(r"(^|\.)n\d+(_\w+)?$")


def parse(hdl: Hdl, folder: Path) -> Reading:
    """Parse a design, and return its findings, signals and views.

    A module that cannot be read gets a stand-in. Its errors count later, if an output proves to need it.
    """
    smaller: Hdl | None = without_vendor_libraries(hdl)
    errors: list[Finding] = []
    first = None
    while smaller:
        reading = _parse(smaller, folder)
        if reading.hardware:
            return dataclasses.replace(reading, as_written=first)
        first = first or reading
        found = errors_in(reading.findings)
        found = (_crashes(smaller, folder) or found) if found[0].text == CRASHED else found
        errors += found
        smaller = without_modules(smaller, found)
    assert first
    return dataclasses.replace(first, findings=tuple(dict.fromkeys(errors)))


def _crashes(hdl: Hdl, folder: Path) -> list[Finding]:
    """Find the architectures that crash GHDL, which names no place, by trying each beside only the good ones."""
    suspects = [Finding(True, place, CRASHED.replace("design", "architecture")) for place in architectures_in(hdl)]
    for suspect in list(suspects):
        others = [other for other in suspects if other != suspect]
        if not errors_in(translate_vhdl(without_modules(hdl, others) or hdl, folder)[2]):
            suspects = others
    return suspects


def _parse(source: Hdl, folder: Path) -> Reading:
    hdl, has_vhdl = source, bool(vhdl_files(source))
    can_simulate = not (has_vhdl or hdl.defines or hdl.parameters or hdl.left_out)
    is_plain = can_simulate and all(file.name.endswith((".v", ".vh")) for file in hdl.files)
    signed: set[str] = set()
    findings: list[Finding] = []
    generics = generics_of(hdl)
    if has_vhdl:
        hdl, signed, findings = translate_vhdl(hdl, folder)
        if errors_in(findings):
            return Reading(tuple(findings), is_plain=False, can_simulate=False)
    try:
        hardware, old_keywords = _compile(hdl, folder)
        if unknown := hardware.unknown_modules():
            hdl = with_stand_ins(hdl, unknown)
            source = dataclasses.replace(source, left_out=hdl.left_out) if has_vhdl else hdl
            hardware, old_keywords = _compile(hdl, folder)
            is_plain = can_simulate = False
    except ValueError as error:
        return _refused(f"{error}. Check `defines` and `top_parameters`")
    # GHDL's Verilog is not the user's, so its widths are no concern of theirs.
    findings += [
        f for f in hardware.findings() if f.is_error or not f.place.rpartition(":")[0].lower().endswith(VHDL_SUFFIXES)
    ]
    if errors := errors_in(findings):
        can_simulate &= not any("$readmem" in without_comments(file.text) for file in hdl.files)
        return Reading(tuple(errors), is_plain=is_plain and can_simulate, can_simulate=can_simulate)
    known = hardware.parameters()
    for name in hdl.parameters.keys() - known:
        return _refused(f"{hdl.top} has no parameter '{name}'. {suggest(name, known)}".rstrip("."))

    stand_ins = {path: module for path, name in hardware.instances().items() if (module := _left_out(hdl, name))}
    signals = {
        name: dataclasses.replace(signal, signed=True) if re.split(r"\W", name)[-1].lower() in signed else signal
        for name, signal in hardware.signals().items()
        if not (has_vhdl and _GHDL_NET.search(name)) and signal.bits != STAND_IN_BITS
    }
    if has_vhdl:
        signals = _with_generated_marked(signals, source)
    synthesised = Writer(hardware, checks=False)
    view = synthesised.view()
    if errors := errors_in(synthesised.findings):
        return Reading(tuple(errors), is_plain=False, can_simulate=can_simulate and not view.memory_files)

    simulated = Compiled(hdl, folder, as_hardware=False, old_keywords=old_keywords)
    for first in errors_in(simulated.findings())[:1]:
        findings.append(Finding(False, first.place, f"the code for simulation only is left out: {first.text}"))
        simulated = hardware
    checked = Writer(simulated, checks=True)
    checked_view = checked.view()
    can_simulate &= not (view.memory_files or checked_view.memory_files)
    is_plain &= can_simulate and old_keywords and not synthesised.needs_rewriting
    findings += (dataclasses.replace(finding, is_error=False) for finding in checked.findings)
    return Reading(
        *(tuple(findings), signals, view, checked_view, is_plain, can_simulate, (*known, *generics)),
        *(source if source.left_out else None, stand_ins),
    )


def _with_generated_marked(signals: dict[str, Signal], source: Hdl) -> dict[str, Signal]:
    """Mark the signals whose names GHDL generated.

    GHDL also names nets after an instance and its port, or a process and its variable.
    """
    words = {word for file in vhdl_files(source) for word in re.findall(r"\w+", file.text.lower())}
    return {
        name: dataclasses.replace(signal, is_generated=signal.is_vhdl and name.rpartition(".")[2].lower() not in words)
        for name, signal in signals.items()
    }


def _left_out(hdl: Hdl, module: str) -> str:
    """The stand-in that a module is, if any. GHDL adds an entity's generics to its name."""
    pattern = r"(_(\d+|neg\d+|[0-9a-f]{40}))*"
    return next((name for name in hdl.left_out if re.fullmatch(re.escape(name) + pattern, module, re.I)), "")


def _refused(text: str) -> Reading:
    return Reading((Finding(True, "", text),), is_plain=False, can_simulate=False)


def _compile(hdl: Hdl, folder: Path) -> tuple[Compiled, bool]:
    """Compile with Verilog-2005 keywords in `.v` files, or with SystemVerilog's if that gives fewer errors."""
    old = Compiled(hdl, folder, as_hardware=True, old_keywords=True)
    if errors := errors_in(old.findings()):
        new = Compiled(hdl, folder, as_hardware=True, old_keywords=False)
        if len(errors_in(new.findings())) < len(errors):
            return new, False
    return old, True


if __name__ == "__main__":
    Path("reading.pickle").write_bytes(pickle.dumps(parse(pickle.loads(Path("hdl.pickle").read_bytes()), Path.cwd())))
    os._exit(0)  # at a normal exit, slang's bindings list every object that is still alive
