"""The engines' `metrics.json` as our metrics and checks."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

from cardioflow.errors import ToolError

_METRICS = {
    # Without their ending, these two count the fill as well.
    "cells": "design__instance__count__stdcell",
    "cell_area_um2": "design__instance__area__stdcell",
    "die_area_um2": "design__die__area",
    "setup_slack_ns": "timing__setup__ws",
    "hold_slack_ns": "timing__hold__ws",
    "power_w": "power__total",
}
# A check needs its first count; the others come from steps that some PDKs leave out.
_FAULT_COUNTS = {
    "routed": ("route__drc_errors", "design__critical_disconnected_pin__count"),
    "drc": ("magic__drc_error__count", "klayout__drc_error__count"),
    "lvs": ("design__lvs_error__count",),
    "antenna": ("antenna__violating__nets",),
}
_SLACKS = ("timing__setup__ws", "timing__hold__ws")


@dataclass(frozen=True)
class Finding:
    """`passed` is None where the engine did not make the check."""

    passed: bool | None
    note: str = ""


def read_figures(path: Path) -> dict[str, float]:
    try:
        content = dict(json.loads(path.read_text()))
    except (OSError, ValueError, TypeError):
        raise ToolError("The engine ended without a readable final/metrics.json.") from None
    return {name: value for name, value in content.items() if type(value) in (int, float) and math.isfinite(value)}


def our_metrics(figures: dict[str, float]) -> dict[str, float]:
    return {ours: figures[theirs] for ours, theirs in _METRICS.items() if theirs in figures}


def findings(figures: dict[str, float]) -> dict[str, Finding]:
    found = {
        check: _judge(figures, [name for name in names if figures.get(name, 0) > 0], names[:1])
        for check, names in _FAULT_COUNTS.items()
    }
    # The engines only warn of slack outside the typical corner; we fail on any.
    found["timing"] = _judge(figures, [name for name in _SLACKS if figures.get(name, 0) < 0], _SLACKS)
    return found


def _judge(figures: dict[str, float], faults: list[str], needed: tuple[str, ...]) -> Finding:
    if faults:
        return Finding(False, ", ".join(f"{name} is {figures[name]:g}" for name in faults) + ".")
    if absent := [name for name in needed if name not in figures]:
        return Finding(None, f"The engine reported no {' or '.join(absent)}.")
    return Finding(True)
