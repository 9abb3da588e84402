"""Each sample's value is its true time, so a misplaced sample shows as a wrong value."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cardioflow.errors import InputError
from cardioflow.signals.quality import runs
from cardioflow.signals.tables.timing import Clock, trace_from_stamps

STAMPS = {
    "exact": lambda t, fs, random: t,
    "milliseconds": lambda t, fs, random: t.round(3),
    "hundredths": lambda t, fs, random: t.round(2),
    "jitter": lambda t, fs, random: t + random.normal(0, 0.3 / fs, len(t)),
    "system tick": lambda t, fs, random: np.ceil(t / 0.0156) * 0.0156,
    "stalls": lambda t, fs, random: np.maximum.accumulate(t + 0.02 * (random.random(len(t)) < 0.01)),
}


def placed(times, stamps, given=None):
    trace = trace_from_stamps(times.astype(np.float32), stamps.copy(), Clock("time", 1.0), "ecg.csv", [], given)
    return trace, np.nanmax(np.abs(trace.values - np.arange(len(trace.values)) / trace.fs))


@pytest.mark.parametrize("fs", [125, 360, 512, 800])
@pytest.mark.parametrize("kind", STAMPS)
def test_poor_stamps_leave_an_even_recording_untouched(kind, fs):
    times = np.arange(20 * fs) / fs
    trace, _ = placed(times, STAMPS[kind](times, fs, np.random.default_rng(1)))
    assert trace.fs == pytest.approx(fs, rel=1e-4)
    assert trace.notes == {}
    np.testing.assert_array_equal(trace.values, times.astype(np.float32))


@pytest.mark.parametrize("fs", [125, 360, 800])
@pytest.mark.parametrize("kind", STAMPS)
def test_gaps_do_not_shift_later_samples(kind, fs):
    times = np.arange(30 * fs) / fs
    times = times[(abs(times - 7) > 0.15) & (abs(times - 18) > 2)]
    trace, error = placed(times, STAMPS[kind](times, fs, np.random.default_rng(2)))
    assert np.isnan(trace.values).sum() / fs == pytest.approx(4.3, abs=0.03)
    assert error < 0.02


@pytest.mark.parametrize("fs", [360, 1000])
def test_scattered_lost_rows_keep_the_rate(fs):
    kept = np.r_[True, np.random.default_rng(3).random(20 * fs) > 0.05, True]
    times = np.flatnonzero(kept) / fs
    trace, _ = placed(times, times.round(6))
    assert trace.fs == fs
    np.testing.assert_array_equal(np.isnan(trace.values), ~kept)


def test_packets_stamped_on_arrival_are_spread_out():
    times = np.arange(73 * 60) / 130
    arrivals = times[72::73] + np.random.default_rng(4).exponential(0.01, 60)
    trace, error = placed(times, np.repeat(arrivals, 73))
    assert len(trace.values) == len(times)
    assert error < 0.02


def test_a_change_of_rate_is_followed():
    times = np.r_[np.arange(0, 10, 0.004), np.arange(10, 20, 0.005)]
    trace, error = placed(times, times)
    assert error < 0.02
    assert trace.notes["rate"].startswith("The rate is uneven: the times stray up to 1,")


def test_an_odd_rate_is_not_rounded_away():
    times = np.arange(10_000) / 249.89
    assert placed(times, times.round(4))[0].fs == 249.89


def test_newest_first_is_reversed():
    times = np.arange(1000)[::-1] / 250
    trace, error = placed(times, times)
    assert error < 1e-6
    assert trace.notes == {"order": "The rows run from newest to oldest, and were reversed."}


def test_half_a_first_stamp_is_no_gap():
    times = np.arange(-1, 1000) / 250
    trace, error = placed(times, np.r_[0.136, times[1:] + 60])
    assert (len(trace.values), trace.fs) == (1000, 250)
    assert trace.notes == {"ends": "Rows at the start or the end were left out for want of a valid time: 1."}
    assert error < 1e-6


def logged(seed, way):
    """A converter's samples as a PC or a radio logs them: the rate, the true times, the stamps and the losses."""
    random = np.random.default_rng(seed)
    fs = random.choice([100, 125, 130, 200, 250, 256, 360, 500, 512, 1000]) * random.uniform(0.99, 1.01)
    burst = int(random.integers(1, 0.6 * fs))
    count = int(random.uniform(20, 60) * fs / burst)
    times = np.arange(count * burst).reshape(count, burst) / fs
    jitter = random.uniform(0, 0.05)
    late = random.uniform(0, jitter, count) if random.random() < 0.5 else random.exponential(jitter / 4, count)
    arrivals = np.maximum.accumulate(times[:, -1] + late)[:, None]
    within = {
        "on arrival": np.zeros(burst),
        "line by line": np.arange(burst) / fs * random.uniform(0.02, 0.8),
        "counted back": np.arange(1 - burst, 1) / fs,
    }[way]
    stamps = (arrivals + within).ravel()
    stamps = stamps if way == "counted back" else np.maximum.accumulate(stamps)
    kept, losses = np.ones(count, bool), []
    for place in sorted(random.choice([0.2, 0.4, 0.6, 0.8], random.integers(4), replace=False)):
        # Whole bursts, and clearly longer than the jitter and than a burst's own delay.
        first, size = int(place * count), int(np.ceil(random.uniform(0.3, 1.5) * fs / burst)) + (way == "line by line")
        kept[first : first + size] = False
        losses.append((first * burst / fs, size * burst / fs))
    kept = kept.repeat(burst)
    return fs, times.ravel()[kept], stamps[kept].round(random.choice([3, 6])), losses


@pytest.mark.parametrize("way", ["on arrival", "line by line", "counted back"])
@given(seed=st.integers(0, 2**32))
def test_logged_stamps_give_the_rate_and_only_the_real_gaps(way, seed):
    fs, times, stamps, losses = logged(seed, way)
    trace, error = placed(times, stamps)
    assert trace.fs == pytest.approx(fs, rel=0.005)
    gaps = [(start / fs, (stop - start) / fs) for start, stop in runs(np.isnan(trace.values))]
    np.testing.assert_allclose(gaps, losses, atol=0.05)
    np.testing.assert_array_equal(trace.values[np.isfinite(trace.values)], times.astype(np.float32))
    assert error < 0.1


@given(seed=st.integers(0, 2**32), share=st.floats(0.002, 0.2), packet=st.sampled_from([1, 5, 20]))
def test_frequent_losses_under_the_converters_own_stamps_are_each_a_gap(seed, share, packet):
    kept = np.r_[True, np.random.default_rng(seed).random(7200 // packet) > share, True].repeat(packet)
    times = np.flatnonzero(kept) / 360
    trace, _ = placed(times, times.round(5))
    assert trace.fs == 360
    np.testing.assert_array_equal(np.isnan(trace.values), ~kept)


def test_a_rate_that_agrees_with_the_mean_is_never_refused():
    times = np.r_[0:2000, 2500:5000] / 250
    assert np.isnan(placed(times, times, given=250)[0].values).sum() == 500
    trace, _ = placed(times, times, given=225)
    assert (round(trace.fs), len(trace.values)) == (225, 4500)
    assert trace.notes["warning_rate"].endswith("though their times suggest gaps.")


def test_long_even_pauses_are_bursts_or_gaps_as_the_user_says():
    rows = np.arange(15_000)
    times = rows[rows % 375 < 200] / 250
    with pytest.raises(InputError, match="more than one sample rate"):
        placed(times, times)
    assert placed(times, times, given=250)[1] < 1e-4
    assert not np.isnan(placed(times, times, given=134)[0].values).any()


def test_a_gap_is_found_while_the_rate_drifts():
    times = np.r_[np.arange(0, 5, 0.004), np.arange(5.2, 10, 0.004), np.arange(10, 20, 0.005)]
    trace, error = placed(times, times)
    assert np.isnan(trace.values).sum() / trace.fs == pytest.approx(0.2, abs=0.03)
    assert error < 0.02
