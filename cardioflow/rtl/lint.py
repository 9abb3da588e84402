"""What is wrong with a core's HDL. Errors change the hardware; the rest are warnings."""

from dataclasses import dataclass

from cardioflow.errors import ConfigError
from cardioflow.result import Result
from cardioflow.rtl import adapter
from cardioflow.rtl.core import Core
from cardioflow.rtl.hdl.conversion import Conversion, convert
from cardioflow.rtl.hdl.design import Finding, SourceFile, errors_in
from cardioflow.rtl.hdl.reading import remembered
from cardioflow.rtl.hdl.yosys import Refusal
from cardioflow.rtl.interface import check_interface
from cardioflow.rtl.library import self_contained_sources
from cardioflow.rtl.resets import unreset_registers


@dataclass(frozen=True)
class Report:
    """The lint findings for one core."""

    findings: tuple[Finding, ...]
    # Why the hardware could not be examined, for a core that a simulator may still run.
    why_unchecked: str = ""
    # The registers that matter and have no reset.
    unreset: tuple[str, ...] = ()

    @property
    def errors(self) -> list[Finding]:
        return errors_in(self.findings)

    def record(self, result: Result, most: int | None = None) -> None:
        """Record the check `lint`, with up to `most` errors and warnings in the notes, and all in the details."""
        errors, warnings = self.errors, self.warnings
        result.details["lint"] = {"faults": list(map(str, errors)), "warnings": list(map(str, warnings))}
        if self.why_unchecked:
            result.skip("lint", self.why_unchecked)
        else:
            result.check("lint", not errors, _listed(errors, most, result.detector))
        if warnings:
            result.notes["warning_lint"] = _listed(warnings, most, result.detector)

    @property
    def warnings(self) -> list[Finding]:
        return [finding for finding in self.findings if not finding.is_error]


def refuse_lint_errors(core: Core) -> None:
    """Raise `ConfigError` if a user's core has a lint error. This is for callers with no result to hold the check."""
    if core.is_users and (errors := lint_core(core).errors):
        raise ConfigError(f"{core.name}: {errors[0].sentence}", f"`cardioflow lint {core.name}` shows every error.")


def lint_core(core: Core) -> Report:
    """Lint a core and its sub-cores. Raises `ConfigError` if its ports do not fit the stream interface."""
    for part in core.parts:
        if part.is_users and (report := lint_core(part)).errors:
            return report
    conversion = convert(core.hdl, core.use)
    if errors_in(conversion.findings):
        return Report(conversion.findings)
    check_interface(core)
    if refusal := conversion.refusal:
        if core.needs_conversion:
            return Report((refusal, *conversion.findings))
        return Report(conversion.findings, f"Yosys cannot make hardware of this core: {refusal}.")
    try:
        unreset = _unreset(core, conversion)
    except Refusal as refused:
        return Report((Finding(False, "", f"resets were not examined: {refused}"), *conversion.findings))
    warnings = dict.fromkeys(_unreset_warning(core, conversion, name) for name in unreset)
    return Report((*warnings, *conversion.findings), unreset=tuple(unreset))


def _unreset(core: Core, conversion: Conversion) -> list[str]:
    files, prefix, cycles = [SourceFile(f"{core.top}.v", conversion.verilog)], "", 2
    if core.detector.ports:
        files, prefix, cycles = self_contained_sources(core), f"{adapter.INSTANCE}.", cycles + adapter.WAKING_CYCLES
    registers = [prefix + name for name in conversion.registers]
    found = remembered(
        "resets",
        [[file.text for file in files], registers],
        lambda folder: unreset_registers(files, core.top, registers, core.data_bits, cycles, folder),
    )
    return [name.removeprefix(prefix) for name in found]


def _unreset_warning(core: Core, conversion: Conversion, register: str) -> Finding:
    name = register if register in conversion.signals else register.rpartition("[")[0]
    cause = "has no reset, and may be read before it is set"
    if conversion.registers[register]:
        cause = "has no reset, only an initial value, which a chip does not have"
    fix = "Set `reset_all: true` under `ports`" if core.detector.ports else "Reset it"
    signal = conversion.signals.get(name)
    return Finding(False, signal.place if signal else "", f"{name or register} {cause}. {fix}")


def _listed(findings: list[Finding], most: int | None, detector: str) -> str:
    lines = [finding.sentence for finding in findings[:most]]
    if rest := len(findings) - len(lines):
        lines.append(f"`cardioflow lint {detector}` shows {rest} more.")
    return "\n".join(lines)
