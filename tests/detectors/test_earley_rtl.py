"""The whole core against its model."""

from random import Random

import numpy as np
import pytest
from scipy.signal import resample_poly

from tests.support.data import packaged_ecg
from tests.support.earley import earley, random_grammar
from tests.support.rtl import assert_lint_clean, assert_matches_model, hostile_samples


def real_samples(core, seconds):
    millivolts, rate = packaged_ecg()
    resampled = resample_poly(millivolts[: round(seconds * rate)], round(core.sample_rate_hz), round(rate))
    limit = 1 << core.data_bits - 1
    return np.clip(np.round(resampled / core.full_scale * limit), -limit, limit - 1).astype(np.int32)


def mixed_samples(core, seed):
    return np.concatenate([real_samples(core, 4), hostile_samples(core, 8, seed), real_samples(core, 6)])


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_real_ecg(preset):
    core = earley(preset)
    events = assert_matches_model(core, real_samples(core, 60))
    assert len(events) > 90
    assert len({event.fields["shape"] for event in events}) > 2


@pytest.mark.slow
def test_five_minutes_in_verilator():
    core = earley()
    assert len(assert_matches_model(core, real_samples(core, 300), "verilator", stall_percent=30)) > 490


def random_parameters(random):
    return {
        "sample_rate_hz": random.choice([125, 128, 200, 250, 360, 500, 1000]),
        "data_bits": random.randint(8, 16),
        "full_scale_mv": random.choice([1, 5, 10.24]),
        "smoothing_ms": random.choice([0, 8, 12, 32]),
        "min_flat_ms": random.uniform(1, 32),
        "max_segment_ms": random.uniform(48, 250),
        "large_percent": random.uniform(20, 60),
        "flat_percent": random.uniform(2, 19),
        "adaptive": random.random() < 0.8,
        "initial_qrs_mv": random.uniform(0.1, 1.5),
        "min_noise_mv": random.uniform(0.001, 0.02),
        "overdue_ms": random.uniform(800, 2000),
        "refractory_ms": random.uniform(100, 400),
        "onset_margin_ms": random.uniform(0, 20),
        "max_flat_ms": random.uniform(48, 250),
        "p_wave_ms": random.uniform(20, 200),
        "next_beat_ms": random.uniform(150, 500),
    }


def seeds(quick, total):
    return [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= quick)) for seed in range(total)]


@pytest.mark.parametrize("seed", seeds(5, 25))
def test_random_parameters_stalls_and_a_reset(seed):
    random = Random(seed)
    core = earley(segments=random.randint(4, 9), **random_parameters(random))
    samples = mixed_samples(core, seed)
    reset_at = random.randrange(len(samples) // 8, len(samples) // 3)
    assert assert_matches_model(core, samples, stall_percent=random.choice([0, 30, 60]), reset_at=reset_at, seed=seed)


@pytest.mark.parametrize("seed", seeds(5, 25))
def test_random_attribute_grammar(seed):
    random = Random(seed)

    def comparison():
        name, unit, values = random.choice(
            [("duration", "ms", [0, 30, 90, 9000]), ("gap", "ms", [0, 400, 2000])]
            + [(name, "%", [0, 0.001, 20, 60, 900]) for name in ("slope", "ratio")]
        )
        return f"{name} {random.choice(['<', '<=', '>', '>='])} {random.choice(values)} {unit}"

    def condition():
        return random.choice(["", f"if {comparison()}", f"if {comparison()} and {comparison()} or {comparison()}"])

    parameters = {**random_parameters(random), "sample_rate_hz": 200, "segments": random.randint(2, 7)}
    while True:
        core, _ = random_grammar(random, condition=condition, **parameters)
        samples = mixed_samples(core, seed)
        if len(core.behaviour.model(samples[700:], core.design)) > 5:
            break
    assert_lint_clean(core)
    assert assert_matches_model(core, samples, stall_percent=30, reset_at=700, seed=seed)


@pytest.mark.parametrize(
    "overrides",
    [
        {"grammar": "S -> LP", "segments": 2, "adaptive": False},
        {"grammar": "S -> SP | SN if gap > 300 ms", "onset_margin_ms": 20, "min_flat_ms": 1},
        # Names that would collide in Verilog, or that its tools would read as directions.
        {"grammar": "S -> verilator | R' | Rp | LP_LN; verilator -> LP LN; R' -> LN; Rp -> LP; LP_LN -> LN LP"},
        {"sample_rate_hz": 125, "data_bits": 8, "smoothing_ms": 0, "max_segment_ms": 48, "min_flat_ms": 32},
        {"full_scale_mv": 1, "initial_qrs_mv": 10, "min_noise_mv": 0.1, "large_percent": 90, "flat_percent": 50},
        pytest.param(
            {"sample_rate_hz": 1000, "data_bits": 16, "smoothing_ms": 32, "max_segment_ms": 250, "segments": 16},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_corners(overrides):
    core = earley(**overrides)
    assert_lint_clean(core)
    assert assert_matches_model(core, mixed_samples(core, 0), stall_percent=20)
