"""The cpsd hardware against the paper's example and against the model."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cardioflow.errors import ConfigError
from cardioflow.events import EventField, EventLayout
from cardioflow.rtl.core import SourceFile
from cardioflow.rtl.render import load_core
from cardioflow.signals.conditioning import condition
from cardioflow.signals.options import AS_STATED
from cardioflow.signals.reading import read_recording
from cardioflow.signals.synthetic import synthesise
from cardioflow.simulation.bench import build_bench
from tests.support.data import REPOSITORY, shared
from tests.support.rtl import assert_lint_clean, assert_matches_model, hostile_samples

PAPER_SAMPLES = [9, 16, 28, 33, 25, 17, 10, 19, 26, 35, 27, 16, 9, 18, 24, 32, 25, 18, 8, 23]
PAPER_VECTORS = "44 44 55 65 56 45 44 54 55 65 56 45 45 54 55"


def samples_of(recording, core):
    return condition(recording, core.sample_rate_hz, core.data_bits, core.full_scale).samples


def replay_example(samples):
    core = load_core("cpsd", preset="paper", overrides={"delay_ms": 80})
    blocks = [file for file in core.sources if file.name in {"cpsd_vectors.v", "cpsd_matrices.v", "cpsd_ratio.v"}]
    harness = SourceFile("cpsd.v", (REPOSITORY / "tests/support/cpsd_worked_example.v").read_text())
    fields = EventField("older", 3), EventField("newer", 3), EventField("cv", 6), EventField("eighths", 6)
    core = dataclasses.replace(core, sources=(*blocks, harness), events=EventLayout(("vector",), 1, fields))
    return [event.fields for event in build_bench(core, "icarus").replay(np.array(samples)).events]


def test_the_papers_worked_example():
    steps = replay_example(PAPER_SAMPLES)
    assert " ".join(f"{step['older']}{step['newer']}" for step in steps) == PAPER_VECTORS
    assert [step["cv"] for step in steps] == [1, 1, 2, 3, 4, 5, 5, 6, 6, 6, 6, 6, 6, 6, 6]
    assert steps[-1]["eighths"] / 8 == 3


def test_the_quantiser_follows_the_papers_formula_and_saturates():
    values = [-2048, *range(-40, 41), 2047]
    levels = [step["newer"] for step in replay_example([0] * 5 + values)]
    assert levels == [((min(max(value, -35), 35) + 35) * 6 + 35) // 70 for value in values]


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_matches_the_model_through_every_rhythm(preset):
    core = load_core("cpsd", preset=preset)
    events = assert_matches_model(core, samples_of(synthesise("rhythm"), core), "verilator", stall_percent=30)
    assert len({event.kind for event in events}) > 1


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("record", ["cudb/cu01", "mitdb/208"])
def test_matches_the_model_on_real_recordings(record, preset):
    core = load_core("cpsd", preset=preset)
    recording = read_recording(shared(f"data/{record}"), "ecg", AS_STATED)
    # cu01 lasts 509 s, and `paper`'s segments take up to 6 s each.
    least = {"default": 200, "paper": 80}[preset]
    assert len(assert_matches_model(core, samples_of(recording, core), "verilator")) > least


def test_matches_the_model_while_it_holds_an_alarm_through_each_artefact():
    core = load_core("cpsd")
    rhythms, noise = samples_of(synthesise("rhythm"), core), np.random.default_rng(0).integers(-300, 300, 3000)
    artefacts = [
        noise,
        np.full(3500, 2047),
        np.resize(np.repeat([900, -900], 200), 3000),
        np.resize([1500, 0, 0, 0], 999),
    ]
    samples = np.concatenate([part for artefact in artefacts for part in (rhythms[-4000:-250], artefact)]).astype(
        np.int32
    )
    events = assert_matches_model(core, samples, "verilator", stall_percent=30)
    assert {event.fields["quality"] for event in events if event.kind == "vf"} >= {0, 1, 2, 3}
    assert "unusable" in {event.kind for event in events}


def test_a_sample_takes_few_cycles():
    core = load_core("cpsd")
    samples = samples_of(synthesise("rhythm"), core)
    assert build_bench(core, "verilator").replay(samples).cycles < 12 * len(samples)


@st.composite
def parameters(draw):
    """Any value of each parameter, but with times short enough for a brief run to reach every state."""
    chosen = {
        "sample_rate_hz": st.sampled_from([200, 250, 300, 360, 500]),
        "data_bits": st.integers(10, 16),
        "min_amplitude_mv": st.sampled_from([0.005, 0.02, 0.5]),
        "hold_peak": st.booleans(),
        "levels": st.integers(2, 15),
        "delay_ms": st.integers(16, 250),
        "cell_bits": st.integers(1, 8),
        "start_ms": st.integers(100, 1000),
        "training_ms": st.integers(0, 1500),
        "refresh_ms": st.integers(1000, 3000),
        "valid_cells": st.integers(0, 256),
        "classifier": st.sampled_from(["score", "ratio"]),
        "vf_score": st.integers(4, 254),
        "alarm_hold_ms": st.integers(0, 3000),
        "af_irregularity": st.integers(8, 40),
    }
    values = draw(st.fixed_dictionaries(chosen))
    longest = draw(st.integers(250, 1500))
    values |= {"max_segment_ms": longest, "min_segment_ms": draw(st.just(longest) | st.integers(100, longest))}
    values["af_ratio"], values["vf_ratio"] = sorted(draw(st.integers(1, 63)) / 8 for _ in range(2))
    return values


def check_any_parameters(overrides, seed):
    core = load_core("cpsd", overrides=overrides)
    assert_lint_clean(core)
    rate = round(core.sample_rate_hz)
    rhythms = samples_of(synthesise("rhythm"), core)[96 * rate : 108 * rate]  # AF, then VF
    samples = np.concatenate([hostile_samples(core, 2, seed), rhythms, hostile_samples(core, 5, seed + 1)])
    assert_matches_model(core, samples, stall_percent=25, reset_at=rate + seed % rate, seed=seed + 1)


@settings(max_examples=8)
@given(parameters(), st.integers(0, 9999))
def test_any_parameters_lint_and_match_the_model(overrides, seed):
    check_any_parameters(overrides, seed)


@pytest.mark.slow
@settings(max_examples=60)
@given(parameters(), st.integers(0, 9999))
def test_many_more_parameters_lint_and_match_the_model(overrides, seed):
    check_any_parameters(overrides, seed)


def test_segment_lengths_in_the_wrong_order_are_refused():
    with pytest.raises(ConfigError) as refusal:
        load_core("cpsd", overrides={"min_segment_ms": 3000})
    assert str(refusal.value) == "cpsd: min_segment_ms (3000) is above max_segment_ms (2000)."
    assert refusal.value.hint == "Lower min_segment_ms or raise max_segment_ms."


def test_one_value_of_the_paper_preset_can_be_set_alone():
    design = load_core("cpsd", preset="paper", overrides={"af_ratio": 3, "max_segment_ms": 2000}).design
    assert design.min_segment == design.max_segment
    assert design.af_ratio > design.vf_ratio
