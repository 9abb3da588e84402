import dataclasses

import numpy as np
import pytest

from cardioflow.config.project import Project
from cardioflow.scoring.offset import Offsets
from cardioflow.scoring.score import averages, gross_total, score, score_or_reason
from tests.support.annotated import annotated, annotations, found


def test_only_beat_marks_are_beats():
    recording = annotated(10, (1, "N"), (2, "V"), (3, "/"), (4, "~"), (5, "|"), (6, "x"), (7, "(AFIB"))
    scored = score("beats", [found(1.1), found(3), found(5), found(6)], recording)
    assert (scored.missed, scored.false) == ((2,), (5, 6))
    assert scored.metrics() == {"sensitivity": 2 / 3, "ppv": 0.5, "beats": 3, "missed": 1, "false": 2}


def test_fibrillation_is_left_out_up_to_its_bracket_or_the_end():
    recording = annotated(10, (1, "N"), (2, "["), (3, "N"), (4, "]"), (5, "N"), (6, "["))
    scored = score("beats", [found(1), found(2.5), found(4.5), found(9)], recording)
    assert (scored.missed, scored.false) == ((5,), (4.5,))


def test_no_detections_is_no_sensitivity_and_no_ppv():
    metrics = score("beats", [], annotated(5, (1, "N"))).metrics()
    assert (metrics["sensitivity"], metrics["ppv"]) == (0, None)


def test_other_waves_of_a_detector_are_no_false_beats():
    assert score("beats", [found(1), found(1.3, "t_wave")], annotated(5, (1, "N"))).false == ()


def test_noisy_beats_count_and_the_good_ones_are_also_scored_alone():
    recording = annotated(10, *((time, "N") for time in range(1, 6)))
    flags = {0.2: "good", 1: "good", 2: "good", 2.5: "noisy", 3: "noisy", 3.5: "noisy", 4: "good", 4.5: "good"}
    detections = [found(time, quality=flag) for time, flag in flags.items()]
    names = ("sensitivity", "ppv", "good_fraction", "good_sensitivity", "good_ppv")
    whole, later = (score_or_reason("beats", detections, recording, start).metrics() for start in (0, 1.5))
    assert [whole[name] for name in names] == [4 / 5, 4 / 8, 5 / 8, 3 / 5, 3 / 5]
    assert [later[name] for name in names] == [3 / 4, 3 / 6, 3 / 6, 2 / 4, 2 / 3]


def test_totals_are_gross_not_averaged():
    many = score("beats", [found(t) for t in range(1, 10)], annotated(10, *((t, "N") for t in range(1, 10))))
    one = score("beats", [], annotated(10, (1, "N")))
    assert gross_total([many, one]).metrics()["sensitivity"] == 0.9
    assert gross_total([]) is None
    assert averages([many, one]) == {"average_sensitivity": 0.5, "average_ppv": 1}


def test_the_learning_time_is_left_out_and_a_pair_may_straddle_its_end():
    recording = annotated(10, (1, "N"), (2, "V"), (5.05, "N"), (7, "V"), (8, "N"))
    detections = [found(3, "abnormal"), found(4.95, "normal"), found(7, "abnormal"), found(9, "abnormal")]
    beats, shapes = (score_or_reason(task, detections, recording, 5) for task in ("beats", "morphology"))
    assert (beats.matched, beats.missed, beats.false) == (2, (8,), (9,))
    assert (shapes.ventricular, shapes.normal, shapes.metrics()["ppv"]) == (1, 2, 0.5)
    assert score_or_reason("beats", detections, recording, 10) == "it ends within the learning time of 10 s"
    pulse = score_or_reason("pulse", [found(1, "notch"), found(7, "notch")], annotated(10, (2, "D"), (7, "D")), 5)
    assert (pulse.errors_ms, pulse.missed, pulse.false) == ((0,), (), ())


def test_the_marks_of_one_lead_count_from_their_first_beat_to_their_last():
    waves = annotations(
        *((t + step, symbol) for t in (2, 3, 4) for step, symbol in ((-0.04, "("), (0, "N"), (0.04, ")")))
    )
    recording = dataclasses.replace(annotated(6, waves=waves), waves_unbroken=True)
    scored = score("beats", [found(t) for t in (1, 1.9, 2.5, 4.1, 5)], recording)
    assert (scored.matched, scored.missed, scored.false) == (2, (3,), (2.5,))


def test_ventricular_ppv_takes_v_r_and_e_and_excuses_fusion_and_unknown_beats():
    recording = annotated(12, *enumerate("VrEEFQNA", start=1))
    flags = [found(t, "abnormal") for t in (1, 2, 3, 5, 6, 7, 8, 10)]
    metrics = score("morphology", [*flags, found(11, "normal")], recording).metrics()
    assert (metrics["ppv"], metrics["ectopic_sensitivity"], metrics["sensitivity"]) == (3 / 6, 3 / 4, 1)


def test_bounds_are_those_of_the_qrs_and_may_lack_a_side():
    p_wave = [(0.8, "("), (0.85, "p"), (0.9, ")")]
    waves = annotations(*p_wave, (0.96, "("), (1, "N"), (1.05, ")"), (1.95, "("), (2, "N"), (2.3, "t"), (2.4, ")"))
    recording = annotated(5, (1, "N"), (2, "N"), (3, "N"), waves=waves)
    detections = [found(t, onset_time_s=t - 0.03, offset_time_s=t + 0.04) for t in (1, 2, 3)]
    metrics = score("beats", detections, recording).metrics()
    assert metrics["ppv"] == 1
    assert [metrics[f"onset_error_{part}_ms"] for part in ("mean", "sd")] == pytest.approx([15, 50**0.5])
    assert [metrics[f"offset_error_{part}_ms"] for part in ("mean", "sd")] == [pytest.approx(-10), None]
    assert "onset_error_mean_ms" not in score("beats", [found(1)], recording).metrics()


def test_morphology_counts_a_missed_beat_as_wrong_and_ignores_other_classes():
    recording = annotated(12, *enumerate("NLRejVVVAF", start=1))
    kinds = {1: "normal", 2: "normal", 3: "normal", 4: "abnormal", 6: "abnormal", 7: "normal", 9: "abnormal"}
    scored = score("morphology", [found(*item) for item in kinds.items()], recording)
    assert (scored.missed, scored.false) == ((7, 8), (4, 5))
    assert scored.metrics() == {
        "sensitivity": 1 / 3,
        "specificity": 3 / 5,
        "ppv": 1 / 3,
        "ectopic_sensitivity": 1 / 3,
        "ventricular_beats": 3,
        "normal_beats": 5,
        "undetected_beats": 2,
    }


def test_a_notch_counts_within_20_ms():
    recording = annotated(5, (1, "N"), (1.3, "D"), (2, "N"), (2.3, "D"))
    metrics = score(
        "pulse", [found(1.01, "upstroke"), found(1.32, "notch"), found(2.321, "notch")], recording
    ).metrics()
    assert (metrics["sensitivity"], metrics["ppv"], metrics["upstroke_sensitivity"]) == (0.5, 0.5, 0.5)
    assert metrics["notch_error_mean_ms"] == pytest.approx(20)


@pytest.mark.parametrize(
    ("task", "marks", "reason"),
    [
        ("beats", [], "it has no annotations"),
        ("beats", [(0, "(N")], "its annotations mark no beats"),
        ("morphology", [(1, "N"), (2, "/")], "its annotations mark paced beats"),
        ("pulse", [(1, "N")], "its annotations mark no dicrotic notches"),
        ("rhythm", [(1, "~")], "its annotations mark no rhythms or beats"),
        ("rhythm", [(0, "(N")], "it is shorter than the 24 s that the first window needs"),
    ],
)
def test_annotations_that_cannot_judge_give_a_reason_and_no_score(task, marks, reason):
    assert score_or_reason(task, [found(1)], annotated(20, *marks)) == reason
    assert score(task, [found(1)], annotated(20, *marks)) is None


def test_a_built_in_core_gets_no_advice_on_latency():
    onsets = np.arange(20.0)
    offsets, clt = Offsets.between(onsets, onsets + 0.06), Project().detector("clt")
    assert offsets.advice(clt) == ""
    assert "latency_ms: 60" in offsets.advice(dataclasses.replace(clt, built_in=False))
