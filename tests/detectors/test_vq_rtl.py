from collections import Counter

import numpy as np
import pytest

from cardioflow.detectors.vq.design import Coding
from cardioflow.rtl.render import load_core
from cardioflow.signals.reading import read_recording
from tests.support.data import shared
from tests.support.marks import codes_of, random_core
from tests.support.real_ecg import packaged_codes
from tests.support.rtl import assert_lint_clean, assert_matches_model, hostile_samples


@pytest.mark.parametrize("preset", ["default", pytest.param("paper", marks=pytest.mark.slow)])
def test_every_verdict_and_coding_on_a_real_ecg(preset):
    core = load_core("vq", preset=preset)
    events = assert_matches_model(core, packaged_codes(core), "verilator", stall_percent=10)
    beats = [event for event in events if event.kind != "payload"]
    assert min(Counter(beat.kind for beat in beats).values()) > 50
    assert {beat.fields["coding"] for beat in beats} == set(Coding)
    assert {beat.fields["template"] for beat in beats} == set(range(core.design.templates))
    assert {beat.fields["lag"] for beat in beats} >= {-2, -1, 0, 1}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mitdb/203", "mitdb/208", "cudb/cu01"])
def test_long_records(name):
    core = load_core("vq")
    samples = codes_of(core, read_recording(shared(f"data/{name}"), "ecg"))
    assert len(assert_matches_model(core, samples, "verilator")) > 2000


@pytest.mark.parametrize("seed", [*range(2), *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 32))])
def test_drawn_parameters_with_stalls_and_a_reset(seed):
    core = random_core("vq", seed, full_scale_mv=3 + seed, templates=1 + seed % 8, learning_beats=2 + seed)
    assert_lint_clean(core)
    ecg = packaged_codes(core)[3000:][: int(8 * core.sample_rate_hz)]
    samples = np.concatenate([ecg[:600], ecg, hostile_samples(core, 6, seed)])
    assert assert_matches_model(core, samples, stall_percent=30, reset_at=600, seed=seed)


def test_a_reset_while_a_beat_is_being_matched():
    core = load_core("vq")
    samples = packaged_codes(core)[:1500]
    model = core.behaviour.model
    first = next(count for count in range(200, 700) if len(model(samples[:count], core.design)) > 0)
    assert assert_matches_model(core, samples, reset_at=first, seed=2)


@pytest.mark.parametrize("bits", [8, pytest.param(16, marks=pytest.mark.slow)])
def test_full_scale_steps_take_the_coarsest_exponent(bits):
    core = load_core("vq", overrides={"data_bits": bits})
    top = (1 << bits - 1) - 1
    spikes = np.where(np.arange(900) % 200 == 150, top, -top - 1)
    events = assert_matches_model(core, np.concatenate([spikes, ~spikes, np.zeros(1000), spikes // 40]))
    assert max(event.fields["exponent"] for event in events) == bits - 6
