"""What the detector finds. These run on the model, which test_earley_rtl.py ties to the RTL."""

import itertools

import numpy as np
import pytest

from cardioflow.detectors.earley.beats import segments_and_beats
from cardioflow.detectors.earley.encoder import Segment
from cardioflow.signals.conditioning import condition
from cardioflow.signals.synthetic import synthesise
from tests.support.earley import earley

RATE = 250
CODES_PER_MV = 200
# The corners of a complex, as (ms, mV), and the time of its peak.
SHAPES = {
    "R": ([(40, 1), (80, 0)], 40),
    "qR": ([(24, -0.15), (64, 1), (104, 0)], 64),
    "Rs": ([(40, 1), (80, -0.15), (104, 0)], 40),
    "qRs": ([(24, -0.15), (64, 1), (104, -0.15), (128, 0)], 64),
    "RS": ([(32, 1), (72, -1), (104, 0)], 32),
    "qRS": ([(24, -0.25), (56, 1), (96, -0.9), (128, 0)], 56),
    "RSR'": ([(32, 1), (64, -0.3), (96, 1), (128, 0)], 32),
}
MIRRORS = {"R": "QS", "qR": "rS", "Rs": "Qr", "qRs": "rSr'", "RS": "QR", "qRS": "rSR'", "RSR'": "QRS"}


def drawn(corners, beats=8):
    """The same line once a second, from 0.4 s on."""
    milliseconds, millivolts = zip((0, 0), *corners, strict=True)
    second = np.interp(np.arange(RATE) * 1000 / RATE - 400, milliseconds, millivolts)
    return np.concatenate([np.tile(second, beats), np.zeros(RATE)]) * CODES_PER_MV


def detect(codes, **overrides):
    core = earley(**overrides)
    return core.behaviour.model(np.clip(np.round(codes), -2048, 2047).astype(np.int32), core.design)


def sinus(rate=RATE, **options):
    """Synthetic codes, and the time of each beat."""
    recording = synthesise("beats", **options)
    marks = recording.annotations
    times = marks.samples[np.array(marks.symbols) == "N"] / recording.fs
    return condition(recording, rate, 12, 10.24).samples, times


def assert_finds(events, times, *, after_s=0.0, rate=RATE):
    found = np.array([event.sample / rate for event in events])
    np.testing.assert_allclose(found[found > after_s], times[times > after_s], rtol=0, atol=0.01)


def test_encoder_gives_terminals_with_start_and_duration():
    codes = drawn([(48, 1), (96, -0.3), (156, 0)], beats=1).round().astype(np.int32)
    design = earley(adaptive=False, initial_qrs_mv=1).design
    segments = [item for item in segments_and_beats(codes, design) if isinstance(item, Segment)]
    strokes = [segment for segment in segments if segment.steepest]
    assert [stroke.terminal for stroke in strokes] == ["LP", "LN", "SP"]
    corners = [stroke.start for stroke in strokes] + [strokes[-1].start + strokes[-1].duration]
    np.testing.assert_allclose(corners, [100, 112, 124, 139], atol=3)
    assert all(a.start + a.duration == b.start for a, b in itertools.pairwise(segments))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("shape", SHAPES)
def test_shape_peak_and_bounds(shape, sign):
    corners, peak_ms = SHAPES[shape]
    events = detect(sign * drawn(corners))
    assert_finds(events, np.arange(8) + 0.4 + peak_ms / 1000)
    fields = events[-1].fields
    assert earley().design.shape_labels[fields["shape"]] == (shape if sign > 0 else MIRRORS[shape])
    assert fields["onset"] * 4 == pytest.approx(peak_ms + 8, abs=16)
    assert fields["offset"] * 4 == pytest.approx(corners[-1][0] - peak_ms, abs=16)
    assert fields["duration"] == fields["onset"] + fields["offset"]


@pytest.mark.parametrize(
    "corners",
    [
        pytest.param([(20, 1), (560, 0)], id="electrode pop"),
        pytest.param([(20, 2), (300, 2), (320, 0)], id="square pulse"),
    ],
)
def test_steep_slopes_that_do_not_parse_are_no_beats(corners):
    codes = np.concatenate([drawn(SHAPES["R"][0], beats=4)[:-RATE], drawn(corners, beats=1)])
    assert len(detect(codes)) == 4
    assert len(detect(codes, grammar="Any -> LP | LN")) > 4


@pytest.mark.parametrize("pr_flat_ms", [24, 40, 56])
def test_the_onset_leaves_out_a_steep_p_wave(pr_flat_ms):
    start = 96 + pr_flat_ms
    events = detect(drawn([(48, 0.3), (96, 0), (start, 0), (start + 40, 1), (start + 80, 0)], beats=12))
    assert_finds(events, np.arange(12) + 0.4 + (start + 40) / 1000)
    assert [event.fields["onset"] * 4 for event in events] == pytest.approx([48] * 12, abs=16)


def test_the_grammar_picks_which_beats_count():
    codes = np.concatenate([drawn(SHAPES["R"][0], beats=3), -drawn(SHAPES["R"][0], beats=2)])
    assert len(detect(codes, grammar="Upright -> LP LN")) == 3
    assert len(detect(codes, grammar="Inverted -> LN LP")) == 2


def test_a_steep_t_wave_is_refused_by_the_gap_and_ratio_condition():
    codes = drawn([(40, 1), (80, 0), (280, 0), (352, 0.75), (424, 0)])
    assert len(detect(codes, slow_rhythm_ms=0)) == 8
    lenient = earley().parameters["grammar"].replace("ratio >= 80 %", "ratio >= 25 %")
    assert len(detect(codes, grammar=lenient, slow_rhythm_ms=0)) == 16


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (0.25, 0), (4, 0), (-1, 0), (1, 1500), (-0.25, -1500)])
def test_gain_polarity_and_offset(gain, offset):
    codes, times = sinus()
    assert_finds(detect(codes * gain + offset), times, after_s=2)


@pytest.mark.parametrize("hum_hz", [50, 60])
def test_hum(hum_hz):
    codes, times = sinus()
    hum = 0.5 * CODES_PER_MV * np.sin(2 * np.pi * hum_hz * np.arange(len(codes)) / RATE)
    assert_finds(detect(codes + hum), times)


@pytest.mark.parametrize("rate", [125, 360, 1000])
def test_core_rates(rate):
    codes, times = sinus(rate)
    assert_finds(detect(codes, sample_rate_hz=rate), times, rate=rate)


@pytest.mark.parametrize("bpm", [30, 120, 200])
def test_heart_rates(bpm):
    codes, times = sinus(heart_rate_bpm=bpm)
    assert_finds(detect(codes), times)


@pytest.mark.parametrize("gain", [0.25, 4])
@pytest.mark.parametrize("half_period", [12, 60, 10_000])
def test_recovers_within_5_s_of_saturation(half_period, gain):
    codes, times = sinus()
    codes = codes * gain
    codes[5 * RATE : 15 * RATE] = np.where(np.arange(10 * RATE) // half_period % 2, -2048, 2047)
    assert_finds(detect(codes), times, after_s=20)


@pytest.mark.parametrize("noise_mv", [0, 0.005, 0.02])
def test_no_beats_on_a_quiet_line(noise_mv):
    assert detect(300 + np.random.default_rng(0).normal(0, noise_mv * CODES_PER_MV, 120 * RATE)) == []


def test_model_is_causal_and_reports_within_a_second():
    codes, _ = sinus()
    events = detect(codes)
    # `max_age` allows for a window of nothing but the longest strokes, which takes 1.1 s. A sinus beat must be quicker.
    assert earley().design.max_age <= 1.1 * RATE
    longest_delay = RATE
    for end in (0, 5, 20, 777, 3001):
        early = detect(codes[:end])
        assert early == events[: len(early)]
        assert events[len(early)].sample >= end - longest_delay
