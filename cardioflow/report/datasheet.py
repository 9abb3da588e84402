"""Runs as one HTML page that needs no other file and no network."""

import base64
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2

from cardioflow import __version__, resources
from cardioflow.report.formatting import format_metric, metric_label, table_columns
from cardioflow.result import Result

MARK = '<meta name="generator" content="cardioflow'
_FLOWS = {
    "sim": "Simulation",
    "eval": "Accuracy",
    "sweep": "Sweep",
    "synth": "Synthesis",
    "fpga": "FPGA",
    "stream": "On the board",
    "asic": "ASIC",
}
# The figures at the top of a sheet, each from the first of these flows that has it.
_HEADLINES = {
    "sensitivity": ("eval", "sim"),
    "ppv": ("eval", "sim"),
    "specificity": ("eval", "sim"),
    "rate_within_tolerance": ("eval", "sim"),
    "high_edge_hz": ("sim",),
    "core_luts": ("fpga",),
    "fmax_mhz": ("fpga",),
    "cell_area_um2": ("asic", "synth"),
    "power_w": ("asic",),
}
_MOST_PICTURES = 6


@dataclass(frozen=True)
class _Section:
    """One run, ready for the template."""

    result: Result
    title: str
    subject: str
    pictures: list[tuple[str, str]]
    signal: object


def is_reportable(result: Result) -> bool:
    """Whether a run belongs in the datasheet. One that was only set up has measured nothing."""
    return result.flow in _FLOWS and bool(result.metrics)


def datasheet(results: Iterable[Result]) -> str:
    """Render runs as an HTML page. Each detector and set of parameters gets its own sheet, so no figures are mixed."""
    designs: dict[tuple[str, bool, str, str], list[_Section]] = {}
    for result in sorted(results, key=lambda result: list(_FLOWS).index(result.flow)):
        key = (result.detector, result.preset != "default", result.preset, json.dumps(result.parameters))
        designs.setdefault(key, []).append(_section(result))
    sheets = [{"sections": sections, "headlines": _headlines(sections)} for _, sections in sorted(designs.items())]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(resources.TEMPLATES / "report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(figure=format_metric, label=metric_label, columns=table_columns)
    return environment.get_template("datasheet.html.j2").render(sheets=sheets, version=__version__)


def _section(result: Result) -> _Section:
    signal = _signal(result.artifacts.get("signal"))
    pictures = [
        (name, f"data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()}")
        for name, path in _pictures(result.artifacts)[:_MOST_PICTURES]
        if not (signal and name == "plot")
    ]
    return _Section(result, _FLOWS[result.flow], _subject(result.details), pictures, signal)


def _subject(details: Mapping[str, Any]) -> str:
    words = [*details.get("databases", ()), details.get("input", {}).get("name")]
    words += [details.get(key) for key in ("board", "part", "pdk", "engine")]
    return ", ".join(word for word in words if isinstance(word, str))


def _pictures(artifacts: Mapping[str, Path]) -> list[tuple[str, Path]]:
    found = [(name, path) for name, path in artifacts.items() if path.suffix == ".png" and path.is_file()]
    inside = [file for path in artifacts.values() if path.is_dir() for file in sorted(path.glob("*.png"))]
    return found + [(file.stem, file) for file in inside]


def _signal(path: Path | None) -> object:
    try:
        return json.loads(path.read_text()) if path else None
    except (OSError, ValueError):
        return None


def _headlines(sections: list[_Section]) -> list[tuple[str, float, _Section]]:
    headlines = []
    for name, flows in _HEADLINES.items():
        for section in (section for flow in flows for section in sections if section.result.flow == flow):
            if (value := section.result.metrics.get(name)) is not None:
                headlines.append((name, value, section))
                break
    return headlines
