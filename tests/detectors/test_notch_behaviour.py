import itertools

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from cardioflow.detectors.notch import model
from cardioflow.rtl.render import load_core
from cardioflow.signals.reading import read_recording
from cardioflow.signals.recording import Recording
from cardioflow.signals.synthetic_pulse import synthesise_pulse
from tests.support.data import shared
from tests.support.marks import altered, assert_same_times, codes_of, mark_times, true_times, unmatched

CORE = load_core("notch")
FINGER = load_core("notch", preset="finger")
PULSE = synthesise_pulse()
NOTCHES = true_times(PULSE, "D")
NOISE = np.random.default_rng(0).normal(size=len(PULSE.values))


def notches_in(change):
    return mark_times(CORE, altered(PULSE, change), "notch")


@pytest.mark.parametrize("rate", [40, 60, 80, 110, 150])
def test_95_percent_of_notches_are_within_20_ms(rate):
    missed = false = total = 0
    for seed, (noise, shoulder, wave) in enumerate(itertools.product([0.1, 0.5, 1], [0, 0.3], [0.02, 0.2])):
        pulse = synthesise_pulse(
            seed=seed, heart_rate_bpm=rate, noise_mmhg=noise, shoulder=shoulder, dicrotic_wave=wave
        )
        found, truth = mark_times(CORE, pulse, "notch"), true_times(pulse, "D")
        missed += len(unmatched(truth, found))
        false += len(unmatched(found, truth))
        total += len(truth)
    assert max(missed, false) <= 0.05 * total


def test_upstrokes_are_at_the_foot_and_the_ejection_time_spans_the_two_marks():
    assert_same_times(mark_times(CORE, PULSE, "upstroke"), true_times(PULSE, "N"))
    events = list(model(codes_of(CORE, PULSE), CORE.design))
    for upstroke, notch in zip(events[::2], events[1::2], strict=True):
        assert (upstroke.kind, notch.kind) == ("upstroke", "notch")
        assert notch.fields["ejection"] == notch.sample - upstroke.sample


def test_paper_preset_finds_the_notches_of_a_clean_pulse():
    assert_same_times(mark_times(load_core("notch", preset="paper"), PULSE, "notch"), NOTCHES)


def finger_pulse(beat_ms, corners, rounding_ms):
    """Ten beats of straight lines through (ms, mmHg), rounded by a Gaussian, at 1 kHz."""
    beat = np.interp(np.arange(beat_ms), *zip((0, 80), (130, 120), (190, 120), *corners, (beat_ms, 80), strict=True))
    values = gaussian_filter1d(np.tile(beat, 10), rounding_ms) + 0.5 * NOISE[: 10 * beat_ms]
    return Recording("finger", values.astype(np.float32), 1000.0, "mmHg", "PPG", signal="pressure")


@pytest.mark.parametrize("beat_ms", [650, 850, 1200])
@pytest.mark.parametrize("rounding_ms", [15, 25, 35])
def test_finger_marks_the_end_of_a_bend_and_not_its_middle(beat_ms, rounding_ms):
    pulse, corners_s = finger_pulse(beat_ms, [(340, 94)], rounding_ms), (340 + beat_ms * np.arange(10)) / 1000
    # The curvature is a Gaussian, which the core's filters widen by 20 ms. It halves at 1.18 deviations.
    ends_s = corners_s + 1.18 * np.hypot(rounding_ms, 20) / 1000
    assert_same_times(mark_times(FINGER, pulse, "notch"), ends_s, 0.012, after_s=2)
    sharpest = load_core("notch", preset="finger", overrides={"mark": "sharpest"})
    assert_same_times(mark_times(sharpest, pulse, "notch"), corners_s, after_s=2)


@pytest.mark.parametrize("wave_mmhg", [6, 12])
def test_finger_marks_the_bottom_of_a_dip(wave_mmhg):
    pulse = finger_pulse(900, [(340, 94), (430, 94 + wave_mmhg)], 20)
    bottoms_ms = 300 + gaussian_filter1d(pulse.values, 20).reshape(10, -1)[:, 300:430].argmin(axis=1)
    assert_same_times(mark_times(FINGER, pulse, "notch"), (bottoms_ms + 900 * np.arange(10)) / 1000, 0.012, after_s=2)


@pytest.mark.parametrize("rate", [125, 200, 500])
def test_other_sample_rates_give_the_same_notches(rate):
    assert_same_times(mark_times(load_core("notch", overrides={"sample_rate_hz": rate}), PULSE, "notch"), NOTCHES)


@pytest.mark.parametrize("gain", [0.25, 4])
def test_gain_changes_nothing(gain):
    assert_same_times(notches_in(lambda values, _: gain * values), NOTCHES)


@pytest.mark.parametrize("offset", [-1500, 1500])
def test_an_offset_changes_nothing(offset):
    events = model(codes_of(CORE, PULSE) + offset, CORE.design)
    assert_same_times(np.array([event.sample / 256 for event in events if event.kind == "notch"]), NOTCHES)


@pytest.mark.parametrize("hz", [50, 60])
def test_hum_changes_nothing(hz):
    assert_same_times(notches_in(lambda values, times: values + 3 * np.sin(2 * np.pi * hz * times)), NOTCHES)


@pytest.mark.parametrize("gain", [0.5, 1])
@pytest.mark.parametrize(
    "artefact",
    [
        pytest.param(lambda times: 400 * np.sign(np.sin(20 * times)), id="square wave"),
        pytest.param(lambda times: 300 + 0 * times, id="flush"),
        pytest.param(lambda times: 0 * times, id="open to air"),
    ],
)
def test_it_recovers_within_five_seconds(artefact, gain):
    found = notches_in(lambda values, times: np.where((times > 6) & (times < 14), artefact(times), gain * values))
    assert_same_times(found, NOTCHES, after_s=19)


@pytest.mark.parametrize("noise_mmhg", [0, 0.5])
def test_a_quiet_line_gives_no_events(noise_mmhg):
    quiet = altered(PULSE, lambda values, _: noise_mmhg * NOISE)
    assert list(model(codes_of(CORE, quiet), CORE.design)) == []


def test_a_long_recording_shows_no_seam_between_the_blocks_of_the_model():
    core = load_core("notch", overrides={"report_feature": True, "smoothing_ms": 60})
    samples = np.tile(codes_of(core, PULSE)[:200], 335)
    feature = [event.fields["strength"] for event in model(samples, core.design) if event.kind == "feature"]
    assert feature[200:] == feature[200:400] * 334


# The ejection times are those of the visible notch in each record's plot. The shoulders come 80 ms or more earlier.
# 3975656_0015 starts with a flush, and has movement artefacts after four minutes.
@pytest.mark.parametrize(
    ("record", "clean_s", "ejection_ms"),
    [("03700181", (0, 600), 285), ("041s", (0, 16), 325), ("3975656_0015", (12, 240), 330)],
)
def test_real_beats_get_one_notch_each_and_not_the_shoulder(record, clean_s, ejection_ms):
    samples = codes_of(CORE, read_recording(shared(f"data/pulse/{record}"), "pressure"))
    events = [event for event in model(samples, CORE.design) if clean_s[0] <= event.sample / 256 < clean_s[1]]
    ejections = np.array([event.fields["ejection"] / 0.256 for event in events if event.kind == "notch"])
    upstrokes = sum(event.kind == "upstroke" for event in events)
    assert np.count_nonzero(abs(ejections - ejection_ms) <= 45) >= 0.95 * upstrokes > 20
