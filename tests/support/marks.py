"""A model's marks in seconds, for behaviour tests. Other tests show that the RTL equals the model."""

import dataclasses

import numpy as np

from cardioflow.config.project import Project
from cardioflow.errors import ConfigError
from cardioflow.rtl.render import render_core
from cardioflow.signals.conditioning import condition
from cardioflow.signals.synthetic import synthesise


def codes_of(core, recording):
    return condition(recording, core.sample_rate_hz, core.data_bits, core.full_scale).samples


def opening_with_detections(core, count):
    """The fewest whole seconds of the synthetic recording in which the model makes `count` detections."""
    whole, second = codes_of(core, synthesise(core.detector.task)), round(core.sample_rate_hz)
    for end in range(second, len(whole), second):
        if sum(event.kind in core.events.kinds for event in core.behaviour.model(whole[:end], core.design)) >= count:
            return whole[:end]
    raise AssertionError("the recording has too few detections")


def mark_times(core, recording, kind):
    events = core.behaviour.model(codes_of(core, recording), core.design)
    times = np.array([event.sample for event in events if event.kind == kind]) / core.sample_rate_hz
    return times[times < recording.duration_s]


def true_times(recording, symbols):
    marks = recording.annotations
    return marks.samples[np.isin(marks.symbols, list(symbols))] / recording.fs


def altered(recording, change):
    """`change(values, times)` gives the new values."""
    values = change(recording.values, np.arange(len(recording.values)) / recording.fs)
    return dataclasses.replace(recording, values=values.astype(np.float32))


def unmatched(times, others, tolerance_s=0.02, after_s=0):
    """The `times` from `after_s` on that have none of `others` near."""
    return [time for time in times if time >= after_s and not np.any(abs(others - time) <= tolerance_s)]


def assert_same_times(found, expected, tolerance_s=0.02, after_s=0):
    assert np.count_nonzero(expected >= after_s) >= 5
    assert unmatched(expected, found, tolerance_s, after_s) == []
    assert unmatched(found, expected, tolerance_s, after_s) == []


def _random_parameters(detector, seed):
    """A value for every parameter, anywhere in its range and often at an end."""
    random = np.random.default_rng(seed)
    values = {}
    for name, parameter in detector.parameters.items():
        if parameter.type in ("choice", "bool"):
            values[name] = str(random.choice(parameter.choices or ["true", "false"]))
        else:
            value = parameter.min + np.clip(random.uniform(-0.15, 1.15), 0, 1) * (parameter.max - parameter.min)
            values[name] = round(value) if parameter.type == "int" else round(float(value), 2)
    return values


def random_core(name, seed, **fixed):
    """A core with random parameters, drawn again while `derive` refuses them."""
    detector = Project().detector(name)
    for attempt in range(50):
        try:
            return render_core(detector, overrides={**_random_parameters(detector, [seed, attempt]), **fixed})
        except ConfigError as error:
            if "Fix the" in error.hint:  # an error in the template or model, not a refusal
                raise
    raise AssertionError("every draw was refused")
