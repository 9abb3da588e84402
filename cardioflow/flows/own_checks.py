"""The checks that every flow makes of a user's core, beside lint: `translation` and `handshake`."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import MissingToolError, TimeLimitError, ToolError
from cardioflow.events import Event
from cardioflow.flows.sim import usable_simulators
from cardioflow.result import Result, Verdict
from cardioflow.rtl.core import Core
from cardioflow.rtl.hdl.conversion import convert
from cardioflow.rtl.hdl.design import with_users_places
from cardioflow.rtl.hdl.reading import remembered
from cardioflow.signals.conditioning import condition
from cardioflow.signals.synthetic import synthesise
from cardioflow.simulation.bench import Bench, UnknownValueError, build_bench
from cardioflow.simulation.choice import choose_simulator
from cardioflow.simulation.compare import first_difference
from cardioflow.simulation.translation import compare_with_source
from cardioflow.tools.process import Supervision

_SHORT_S, _LEAST_EVENTS = 8, 3
_BACKPRESSURE_PERCENT = 40
_MOST_NAMED = 10


def check_conversion(core: Core, result: Result, supervision: Supervision) -> None:
    """Record the check `translation` if the core or a sub-core is converted, and say what conversion dropped."""
    if found := [compare_with_source(each, supervision) for each in _converted(core)]:
        worst = min(found, key=lambda each: ("failed", "skipped", "passed").index(each.verdict))
        result.checks["translation"], result.notes["translation"] = worst.verdict, worst.note
        if disagreement := next(filter(None, (each.disagreement for each in found)), ""):
            result.notes["warning_race"] = (
                f"Simulators disagree on the source. {disagreement} Verilator agrees with the translation. Look for a "
                "register that one clocked block sets with `=` and another reads."
            )
    if core.is_converted and (dropped := convert(core.hdl, core.use).dropped):
        more = f" and {len(dropped) - _MOST_NAMED} more" * (len(dropped) > _MOST_NAMED)
        result.details["dropped"] = list(dropped)
        result.notes["dropped"] = (
            f"The result does not depend on {', '.join(dropped[:_MOST_NAMED])}{more}. "
            "That logic is dropped, and sizes are for the rest."
        )


def _converted(core: Core) -> Iterator[Core]:
    for part in core.parts:
        yield from _converted(part)
    if core.is_converted:
        yield core


def check_handshake(core: Core, result: Result, log: Path, supervision: Supervision) -> None:
    """Record whether backpressure, idle cycles and a one-cycle reset leave the core's events as they are."""
    try:
        tools = [tool.version for tools in usable_simulators(None).values() for tool in tools]
    except MissingToolError as error:
        result.skip("handshake", error.message)
        return
    inputs = [[file.text for file in core.sources], core.depends, repr(core.events), dict(core.parameters), tools]
    verdict, note = remembered("handshake", [*inputs, core.detector.task], lambda _: _handshake(core, log, supervision))
    result.checks["handshake"], result.notes["handshake"] = verdict, with_users_places(note, core.sources)


def _handshake(core: Core, log: Path, supervision: Supervision) -> tuple[Verdict, str]:
    supervision.progress.step("Checking the handshake")
    recording = synthesise(core.detector.task)
    whole = condition(recording, core.sample_rate_hz, core.data_bits, core.full_scale).samples
    for samples in (whole[: round(_SHORT_S * core.sample_rate_hz)], whole):
        try:
            bench, expected = _plain_replay(core, samples, log, supervision)
        except TimeLimitError:
            raise
        except ToolError as error:
            return "skipped", f"The core does not run even without backpressure. {error.message}"
        if sum(event.kind in core.events.kinds for event in expected) >= _LEAST_EVENTS:
            break
    if not expected:
        return "skipped", f"The core gives no event on {recording.name}, so nothing is proved."

    def difference(before_reset: int) -> str:
        stream = np.concatenate([samples[:before_reset], samples])
        try:
            stressed = bench.replay(
                stream,
                log=log,
                supervision=supervision,
                stall_percent=_BACKPRESSURE_PERCENT,
                reset_at=before_reset or None,
            )
        except TimeLimitError:
            raise
        except ToolError as error:
            return f"{error.message} {error.hint}"
        return first_difference(stressed.events, expected, ("that replay", "a plain one"))

    # Reset just after a detection, when the core holds the most state.
    if not (after_reset := difference(max(expected[len(expected) // 2].sample, 0) + 2)):
        return (
            "passed",
            f"Random backpressure, idle cycles and a one-cycle reset leave {len(expected):,} events the same.",
        )
    if under_backpressure := difference(0):
        fix = " Set `pause: true` under `ports` if the design counts cycles." * bool(core.detector.ports)
        return "failed", f"Under backpressure and idle cycles: {under_backpressure}{fix}"
    fix = "Set `reset_all: true` under `ports`." if core.detector.ports else "Reset every register that matters."
    return "failed", f"After a one-cycle reset: {after_reset} {fix}"


def _plain_replay(
    core: Core, samples: NDArray[np.int32], log: Path, supervision: Supervision
) -> tuple[Bench, list[Event]]:
    """Replay without backpressure. If Icarus finds X values in the core, retry in Verilator."""
    usable = list(usable_simulators(None))
    while True:
        try:
            simulator, optimised = choose_simulator(core, usable, samples, False, log, supervision)
            bench = build_bench(core, simulator, optimised=optimised, log=log, supervision=supervision)
            return bench, bench.replay(samples, log=log, supervision=supervision).events
        except UnknownValueError:
            if len(usable) == 1:
                raise
            usable = ["verilator"]
