import numpy as np
import pytest
from scipy import signal

from cardioflow.scoring.response import LINEAR, measure_response, overflows
from cardioflow.scoring.score import score, score_or_reason
from cardioflow.signals.detections import Detection
from cardioflow.signals.recording import Annotations, Recording

RATE_HZ = 500


def steady(bpm, seconds=60):
    beats = np.arange(0, seconds * 100, 6000 // bpm)
    marks = Annotations(beats, ("N",) * len(beats), ("",) * len(beats))
    return Recording("steady", np.zeros(seconds * 100, np.float32), 100, "mV", "ECG", marks)


def reporting(*rates, column="bpm"):
    return [Detection(time_s, round(100 * time_s), "rate", {column: value}) for time_s, value in rates]


@pytest.mark.parametrize(
    ("true", "reported", "within"), [(100, 110, 1), (100, 111, 0), (100, 89, 0), (40, 45, 1), (40, 46, 0)]
)
def test_the_tolerance_is_ten_percent_or_five_a_minute(true, reported, within):
    metrics = score("rate", reporting((0, reported)), steady(true)).metrics()
    assert metrics["rate_within_tolerance"] == within
    assert (metrics["rate_error_bpm"], metrics["rate_bias_bpm"]) == pytest.approx(
        (abs(reported - true), reported - true)
    )


def test_a_rate_stands_until_the_next_and_is_nothing_before_the_first():
    # Scoring starts at the ninth beat, at 8 s, which leaves 52 s.
    found = reporting((21, 1000), (47, 500), column="rr_ms")
    metrics = score("rate", found, steady(60)).metrics()
    assert metrics["rate_within_tolerance"] == pytest.approx(26 / 52)
    assert metrics["rate_bias_bpm"] == pytest.approx(0)


def test_too_few_beats_give_no_score():
    assert "no 9 beats in a row" in score_or_reason("rate", reporting((0, 60)), steady(60, 8))


def rounded(b, a, bits=16):
    top = 1 << bits - 1
    return lambda x: (np.rint(signal.lfilter(b, a, x.astype(float))) + top) % (2 * top) - top


def test_the_response_is_that_of_the_coefficients():
    b, a = signal.butter(2, [0.5, 40], "bandpass", fs=RATE_HZ)
    metrics = measure_response(rounded(2 * b, a), RATE_HZ, 12).metrics()
    assert (metrics["low_edge_hz"], metrics["high_edge_hz"]) == pytest.approx((0.5, 40), rel=0.02)
    assert metrics["gain_db"] == pytest.approx(6.02, abs=0.05)
    wanted = -20 * np.log10(np.abs(signal.freqz(b, a, [50, 60], fs=RATE_HZ)[1]))
    assert [metrics["rejection_50hz_db"], metrics["rejection_60hz_db"]] == pytest.approx(wanted, abs=0.1)


def test_a_linear_phase_filter_has_half_its_length_as_its_delay():
    metrics = measure_response(rounded(signal.firwin(41, 30, fs=RATE_HZ), 1), RATE_HZ, 12).metrics()
    assert (metrics["delay_ms"], metrics["low_edge_hz"]) == (pytest.approx(40, abs=0.1), None)


def test_a_notch_whose_state_overflows_is_measured_at_a_level_that_it_takes():
    b, a = signal.iirnotch(60, 30, RATE_HZ)

    def direct_form_2(samples):
        old, older, output = 0, 0, []
        for sample in samples.tolist():
            state = (round(sample - a[1] * old - a[2] * older) + 2**15) % 2**16 - 2**15
            output.append(round(b[0] * state + b[1] * old + b[2] * older))
            old, older = state, old
        return np.array(output, float)

    assert measure_response(direct_form_2, RATE_HZ, 16).metrics()["rejection_60hz_db"] > 40


def test_a_rectifier_has_no_response():
    assert measure_response(lambda x: np.abs(x).astype(float), RATE_HZ, 12).distortion > LINEAR


def test_overflows_are_the_samples_that_wrap():
    doubler = rounded([2], 1, bits=12)
    response, samples = measure_response(doubler, RATE_HZ, 12), np.zeros(1000, np.int32)
    samples[[100, 500, 501]] = 900, 1500, -1100
    assert np.flatnonzero(overflows(response, samples, doubler(samples), 12)).tolist() == [500, 501]
