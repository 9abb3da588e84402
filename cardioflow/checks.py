"""The checks that flows make, and the rule that a required one must have passed."""

from collections.abc import Collection, Iterable

from cardioflow.errors import UsageError, suggest
from cardioflow.result import Result

_SCORE_GATES = (
    "min_sensitivity",
    "min_ppv",
    "min_specificity",
    "min_af_sensitivity",
    "min_af_specificity",
    "max_false_alarms_per_hour",
    "min_rate_within_tolerance",
    "max_rate_error_bpm",
)
# Each check, and the flows in which a config's `require` demands it even if the run does not make it.
CHECKS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("lint", "translation", "handshake", "reference", "any_point", "link", "response"), ()),
    **dict.fromkeys(("shell", "readback", "adc", "programmed", "engine", "tile", "timing_estimate"), ()),
    **dict.fromkeys(_SCORE_GATES, ("sim", "eval", "sweep")),
    **dict.fromkeys(("routed", "timing", "gate_level"), ("fpga", "asic")),
    **dict.fromkeys(("drc", "lvs", "antenna", "equivalence"), ("asic",)),
    "model_match": ("sim", "eval", "stream"),
    "all_records": ("eval", "sweep"),
}


def refuse_unknown_checks(names: Iterable[str]) -> None:
    """Raise `UsageError` if any of `names` is not a known check."""
    for name in names:
        if name not in CHECKS:
            raise UsageError(f"--require: there is no check '{name}'.", suggest(name, sorted(CHECKS)))


def judge_required(
    result: Result, asked: Iterable[str], configured: Iterable[str] = (), pending: Collection[str] = ()
) -> bool:
    """Add the check `require`, which fails unless every required check passed. Returns whether any is required.

    `asked` are required of this run. `configured` come from a config, which serves every flow, so each is required
    only of the flows that have it. The caller has yet to make the `pending` checks, and raises if one fails.
    """
    applying = [name for name in configured if name in result.checks or result.flow in CHECKS[name]]
    required = [name for name in dict.fromkeys([*asked, *applying]) if name not in pending]
    outcomes = {None: "is not made by this run", "skipped": "was skipped", "failed": "failed"}
    unmet = [f"{name} {outcomes[result.checks.get(name)]}" for name in required if result.checks.get(name) != "passed"]
    if required:
        note = f"Required, but {'; '.join(unmet)}." if unmet else f"Passed as required: {', '.join(required)}."
        result.check("require", not unmet, note)
    return bool(required)
