"""The engines' `metrics.json` as our metrics and checks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

_METRICS = {
    # Without their ending, these two count the fill as well.
    "cells": "design__instance__count__stdcell",
    "cell_area_um2": "design__instance__area__stdcell",
    "die_area_um2": "design__die__area",
    "setup_slack_ns": "timing__setup__ws",
    "hold_slack_ns": "timing__hold__ws",
    "power_w": "power__total",
    "slew_violations": "design__max_slew_violation__count",
    "capacitance_violations": "design__max_cap_violation__count",
    "fanout_violations": "design__max_fanout_violation__count",
    "antenna_violations": "antenna__violating__nets",
}
# A check needs its first count; the others come from steps that some PDKs leave out.
_VIOLATION_COUNTS = {
    "routed": ("route__drc_errors", "design__critical_disconnected_pin__count"),
    "drc": ("magic__drc_error__count", "klayout__drc_error__count"),
    "lvs": ("design__lvs_error__count",),
    "antenna": ("antenna__violating__nets",),
}
_SLACKS = ("timing__setup__ws", "timing__hold__ws")
# The limits that the engines enforce only at the corners which a setting names.
_LIMITS = {"slew": "MAX_SLEW_VIOLATION_CORNERS", "capacitance": "MAX_CAP_VIOLATION_CORNERS"}


@dataclass(frozen=True)
class Finding:
    """The outcome of one check. `passed` is None where the engine gives no verdict."""

    passed: bool | None
    note: str = ""


def finite_figures(metrics: Mapping[str, Any]) -> dict[str, float]:
    """Return the engine's metrics that are finite numbers."""
    return {name: value for name, value in metrics.items() if type(value) in (int, float) and math.isfinite(value)}


def our_metrics(figures: dict[str, float]) -> dict[str, float]:
    """Return the engine's figures that cardioflow reports, under cardioflow's names."""
    return {ours: figures[theirs] for ours, theirs in _METRICS.items() if theirs in figures}


def findings(figures: dict[str, float]) -> dict[str, Finding]:
    """Derive the checks `routed`, `drc`, `lvs`, `antenna` and `timing` from the engine's figures."""
    found = {
        check: _judge(figures, [name for name in names if figures.get(name, 0) > 0], names[:1])
        for check, names in _VIOLATION_COUNTS.items()
    }
    # The engines finish with antenna violations, as most large layouts keep a few. That is no pass either.
    if found["antenna"].passed is False:
        note = "The engine accepts that; --require antenna does not."
        found["antenna"] = Finding(None, f"{found['antenna'].note} {note}")
    # The engines only warn of slack outside the typical corner; we fail on any.
    found["timing"] = _judge(figures, [name for name in _SLACKS if figures.get(name, 0) < 0], _SLACKS)
    return found


def limits_warning(metrics: Mapping[str, float]) -> str:
    """A sentence on the slew and capacitance violations among our metrics; empty if there is none."""
    counts = {limit: count for limit in _LIMITS if (count := metrics.get(f"{limit}_violations"))}
    if not counts:
        return ""
    found = " and ".join(f"{count:,.0f} {limit}" for limit, count in counts.items())
    settings = " and ".join(_LIMITS[limit] for limit in counts)
    return f"Violations of the PDK's limits: {found}. The engine fails on them only at the corners in {settings}."


def _judge(figures: dict[str, float], violated: list[str], needed: tuple[str, ...]) -> Finding:
    if violated:
        return Finding(False, ", ".join(f"{name} is {figures[name]:g}" for name in violated) + ".")
    if absent := [name for name in needed if name not in figures]:
        return Finding(None, f"The engine reported no {' or '.join(absent)}.")
    return Finding(True)
