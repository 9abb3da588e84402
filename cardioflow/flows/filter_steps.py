"""Check a filter by its measured response, and by its output on a recording."""

from collections.abc import Sequence

import numpy as np

from cardioflow.events import Event
from cardioflow.flows.runner import Run
from cardioflow.report.excerpts import Scene
from cardioflow.report.signal_view import Focus
from cardioflow.report.trace_plots import plot_filter, plot_response
from cardioflow.result import Result
from cardioflow.rtl.core import Core
from cardioflow.scoring.response import LINEAR, Response, measure_response, output_of, overflows
from cardioflow.signals.detections import write_csv
from cardioflow.signals.probe_table import ProbeTrace
from cardioflow.signals.recording import Recording, Stimulus
from cardioflow.simulation.bench import Bench
from cardioflow.tools.process import Supervision

# Rounding an ordinary sample gives far less than this.
_NOTABLE_DISTORTION = 0.03


def response_of(core: Core, bench: Bench, result: Result, supervision: Supervision) -> Response:
    """Measure the response on the RTL, and record its figures and the check `response`."""
    supervision.progress.step("Measuring the frequency response")
    response = measure_response(
        lambda samples: output_of(bench.replay(samples, supervision=supervision).events, len(samples)),
        core.sample_rate_hz,
        core.data_bits,
    )
    result.metrics.update(response.metrics())
    level = f"{response.level:,.0f} codes ({response.level * core.full_scale / (1 << core.data_bits - 1):.2g} mV) RMS"
    if result.metrics["gain_db"] is None:
        result.check("response", False, "The output does not follow the input at all. Check `ports` in the config.")
    elif response.distortion > LINEAR:
        result.metrics.update(dict.fromkeys(response.metrics().keys() - {"distortion_fraction"}))
        note = f"At best, with noise of {level}, {100 * response.distortion:.0f} % of the output is distortion."
        result.check("response", False, f"{note} It overflows or is not linear, or a coding under `ports` is wrong.")
    else:
        result.check("response", True, f"Measured with noise of {level}. Gains are output codes over input codes.")
        if response.distortion > _NOTABLE_DISTORTION:
            result.notes["warning_distortion"] = (
                f"{100 * response.distortion:.0f} % of the output is distortion, so these may not be the figures that "
                "its coefficients give. Look for coarse rounding, or a signed value that is taken as unsigned."
            )
    return response


def judge_filter(
    run: Run,
    events: Sequence[Event],
    recording: Recording,
    stimulus: Stimulus,
    response: Response | None,
    focus: Focus,
) -> None:
    """Plot a filter's input, output and `response`, and count overflows. Without `response`, none can be detected."""
    core, result = run.core, run.result
    output = output_of(events, len(stimulus.samples))
    overflowed = np.zeros(len(output), bool)
    if response:
        rows = zip(
            response.frequencies_hz[1:].round(4),
            np.abs(response.gains[1:]),
            np.angle(response.gains[1:], True),
            strict=True,
        )
        write_csv(run.work / "response.csv", ["frequency_hz", "gain", "phase_degrees"], rows)
        plot_response(run.work / "response.png", core.name, response)
        run.keep("response", run.work / "response.png")
        run.keep("response_table", run.work / "response.csv")
    if response and result.checks["response"] == "passed":
        bits = next(field.bits for field in core.events.fields if field.name == "value")
        overflowed = overflows(response, stimulus.samples, output, bits)
        result.metrics["overflow_samples"] = count = int(overflowed.sum())
        if count:
            result.notes["warning_overflow"] = (
                f"The filter overflows or saturates in {count:,} of {len(output):,} samples, first at "
                f"{overflowed.argmax() / stimulus.rate_hz:.2f} s. Check full_scale_mv, or widen its registers."
            )
    trace = ProbeTrace("output", 0, stimulus.rate_hz, output.astype(np.float32))
    scene = Scene("filter", recording, (), None)
    plot_filter(run.work / "plot.png", run.work / "signal.json", core.name, scene, trace, overflowed, focus)
