"""`stream --live`: listen to a monitor, show its events as they come, and keep what it recorded."""

import math
from contextlib import suppress

import numpy as np
import serial

from cardioflow.errors import ToolError
from cardioflow.flows.replay_steps import judge_events
from cardioflow.flows.runner import Run
from cardioflow.fpga.link import listen_to_monitor
from cardioflow.fpga.protocol import MonitorConversation
from cardioflow.report.readout import Readout
from cardioflow.signals.limits import MAX_DURATION_S, MAX_SAMPLES, MIN_DURATION_S
from cardioflow.signals.live_file import write_live_file
from cardioflow.signals.recording import Recording, Stimulus
from cardioflow.signals.units import BASE_UNITS

# The share of samples at the ends of the range that counts as clipping. A few are only the tips of tall beats.
_CLIPPED_SHARE = 0.05


def record_live(run: Run, line: serial.Serial, duration_s: float | None) -> None:
    """Record until `duration_s` or Ctrl-C. If the link fails, what came before is kept, and the check fails."""
    core, result, progress = run.core, run.result, run.options.progress
    rate_hz, conversation, readout = core.sample_rate_hz, MonitorConversation(core), Readout(core)
    wanted = min(MAX_SAMPLES, math.ceil(min(duration_s or MAX_DURATION_S, MAX_DURATION_S) * rate_hz))
    failure: ToolError | None = None
    shown = 0
    try:
        with suppress(KeyboardInterrupt):
            run.step(f"Recording from {line.port}; Ctrl-C ends it")
            for count in listen_to_monitor(line, conversation, wanted, run.options.supervision):
                fresh = conversation.events_of(count, shown)
                shown += len(fresh)
                for text in readout.lines(fresh, count):
                    progress.show(text)
    except ToolError as error:
        failure = error if len(conversation.samples) < wanted else None
    samples = np.array(conversation.samples[:wanted], np.int32)
    if len(samples) < MIN_DURATION_S * rate_hz:
        raise failure or ToolError(f"The recording ended within {MIN_DURATION_S:g} s, so nothing was saved.")

    events = conversation.events_of(len(samples))
    summary = f"{len(samples):,} samples and {len(events):,} events came in"
    result.check(
        "link",
        not failure,
        f"{failure.message} {failure.hint} Before that, {summary}." if failure else f"{summary}, with none lost.",
    )
    run.log.write_text(f"{line.port} at {line.baudrate} baud: {result.notes['link']}\n")
    step, signal = core.full_scale / (1 << core.data_bits - 1), core.detector.signal
    values = (samples * step).astype(np.float32)
    recording = Recording("recording.csv", values, rate_hz, BASE_UNITS[signal], signal, signal=signal, is_as_taken=True)
    write_live_file(run.work / recording.name, recording)
    run.keep("recording", run.work / recording.name)
    result.metrics.update(duration_s=recording.duration_s, heart_rate_bpm=readout.rate_bpm)
    if np.isin(samples, (samples.min(), samples.max())).mean() > _CLIPPED_SHARE:
        result.notes["warning_signal"] = "The signal is flat or clipped. Check the electrodes, the wiring and the gain."
    judge_events(run, events, recording, Stimulus(samples, rate_hz, step, 0.0), "the board")
