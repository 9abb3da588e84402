"""Fail if any check did."""

from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.files import ROOT
from cardioflow.asic.embedded.workspace import Findings, collect_findings
from cardioflow.errors import ToolError


def run(_: Settings) -> Findings:
    findings = collect_findings(ROOT)
    for name, passed in findings.checks.items():
        print(f"{name}: {'passed' if passed else 'failed'}. {findings.notes.get(name, '')}")
    if failed := [name for name, passed in findings.checks.items() if not passed]:
        raise ToolError(f"These checks failed: {', '.join(failed)}.")
    return Findings()
