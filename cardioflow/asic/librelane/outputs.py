"""Find the views, figures and reports in an engine's run folder, however far the run got."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

RUN_TAG = "cardioflow"

# Our artifact, the engines' name for the view, and its files in `final/`.
_VIEWS = (
    ("gds", "gds", "*.gds"),
    ("def", "def", "*.def"),
    ("netlist", "nl", "*.nl.v"),
    ("powered_netlist", "pnl", "*.pnl.v"),
    ("lef", "lef", "*.lef"),
    ("layout_png", "render", "*.png"),
)
# The steps whose reports are kept, and the artifact and file of each one's main report.
_REPORTS = (
    ("openroad-detailedrouting", "routing_report", "*.drc"),
    ("magic-drc", "drc_report", "reports/*.rpt"),
    ("klayout-drc", "drc_report", "reports/*.json"),
    ("netgen-lvs", "lvs_report", "reports/*.rpt"),
    ("openroad-checkantennas", "antenna_report", "reports/*.rpt"),
    ("openroad-stapostpnr", "timing_report", "summary.rpt"),
    ("misc-reportmanufacturability", "manufacturability_report", "*.rpt"),
)
_REPORT_FILES = ("**/*.rpt", "*.drc", "reports/*")


@dataclass(frozen=True)
class Outputs:
    """The state after the last step that finished."""

    # By the name of our artifact.
    views: dict[str, Path]
    metrics: dict[str, Any]


@dataclass(frozen=True)
class Reports:
    """The report files of an engine's run."""

    # Every report, by a name that starts with its step.
    files: dict[str, Path] = field(default_factory=dict)
    # The name of each check's main report, by artifact.
    main: dict[str, str] = field(default_factory=dict)


def step_folders(run: Path) -> list[Path]:
    """The folders of the steps that started, in their order."""
    numbered = (path for path in run.glob("*-*") if path.name.partition("-")[0].isdecimal() and path.is_dir())
    return sorted(numbered, key=lambda path: int(path.name.partition("-")[0]))


def read_outputs(run: Path) -> Outputs | None:
    """Read `final/`, or else the last step's state: OpenLane 2 writes no `final/` once a check has failed."""
    if (metrics := _json_object(run / "final/metrics.json")) is not None:
        found = {ours: min((run / "final" / theirs).glob(files), default=None) for ours, theirs, files in _VIEWS}
        return Outputs({name: path for name, path in found.items() if path}, metrics)
    for step in reversed(step_folders(run)):
        if state := _json_object(step / "state_out.json"):
            # A view's path is absolute, and the same in a container as outside it.
            named = {ours: Path(state[theirs]) for ours, theirs, _ in _VIEWS if isinstance(state.get(theirs), str)}
            return Outputs({name: path for name, path in named.items() if path.is_file()}, state.get("metrics") or {})
    return None


def find_reports(run: Path) -> Reports:
    """The sign-off reports. Of a step that ran twice, as the antenna check does, the later one counts."""
    latest = {re.sub(r"^\d+-|-\d+$", "", folder.name): folder for folder in step_folders(run)}
    reports = Reports()
    for step, artifact, main in _REPORTS:
        if folder := latest.get(step):
            paths = sorted({path for pattern in _REPORT_FILES for path in folder.glob(pattern) if path.is_file()})
            names = {path: f"{step}/{str(path.relative_to(folder)).removeprefix('reports/')}" for path in paths}
            reports.files.update({name: path for path, name in names.items()})
            if first := min(names.keys() & folder.glob(main), default=None):
                reports.main.setdefault(artifact, names[first])
    return reports


def _json_object(path: Path) -> dict[str, Any] | None:
    try:
        content = json.loads(path.read_text())
    except (OSError, ValueError):
        return None
    return content if isinstance(content, dict) else None
