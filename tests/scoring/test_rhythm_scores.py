import dataclasses
import math

import pytest

from cardioflow.scoring.reference import rhythm_spans
from cardioflow.scoring.roc import roc
from cardioflow.scoring.score import gross_total, score, score_or_reason
from tests.support.annotated import annotated, found


def figures(recording, *decisions):
    return score("rhythm", [found(*decision) for decision in decisions], recording).metrics()


def pick(metrics, *names):
    return tuple(metrics[name] for name in names)


def test_both_ways_of_marking_fibrillation_give_the_same_spans():
    named = annotated(60, (0, "(N"), (10, "(VFL"), (20, "(VFIB"), (30, "(B"), (50, "(VF"))
    bracketed = annotated(60, (10, "(VF"), (10, "["), (30, "]"), (50, "["))
    expected = [(0, 10, "other"), (10, 30, "vf"), (30, 50, "other"), (50, 60, "vf")]
    assert rhythm_spans(named) == rhythm_spans(bracketed) == expected


def test_only_whole_and_clean_windows_count():
    # From 16 s: clean, mixed, VF, VF, VT, noise, clean, and 7 s that make no window.
    recording = annotated(79, (0, "(N"), (28, "(VF"), (48, "(VT"), (56, "(NOISE"), (57, "(N"))
    metrics = figures(recording, (30, "vf"), (60, "normal"))
    assert pick(metrics, "vf_windows", "not_vf_windows", "vt_windows") == (2, 2, 1)
    assert pick(metrics, "sensitivity", "specificity", "ppv", "vt_alarmed_fraction") == (1, 1, 1, 1)


def test_the_verdict_is_the_last_decision_by_the_end_and_none_is_not_vf():
    recording = annotated(48, (0, "["))
    scored = score("rhythm", [found(25, "normal"), found(32, "vf"), found(40.001, "normal")], recording)
    assert scored.missed == (20, 44)
    assert figures(annotated(48, (0, "(N")))["specificity"] == 1


def test_a_run_of_vf_decisions_is_one_false_alarm():
    decisions = [(10, "vf"), (12, "normal"), (100, "vf"), (104, "vf"), (112, "vf"), (113, "normal"), (500, "vf")]
    assert figures(annotated(16 + 1800, (0, "(N")), *decisions)["false_alarms_per_hour"] == 4


def test_time_from_onset_to_alarm():
    episodes = [(20, 40), (60, 80), (100, 120), (140, 143)]
    recording = annotated(160, *((t, symbol) for episode in episodes for t, symbol in zip(episode, "[]", strict=True)))
    metrics = figures(recording, (26, "vf"), (45, "normal"), (58, "vf"), (85, "normal"), (121, "vf"))
    assert pick(metrics, "vf_episodes", "vf_episodes_alarmed") == (3, 2)
    assert pick(metrics, "onset_to_alarm_median_s", "onset_to_alarm_max_s") == (3, 6)


def test_time_from_onset_to_an_af_decision():
    # The first episode has no onset to time from, and the last is too short.
    episodes = [(0, 40), (60, 100), (120, 160), (180, 220), (240, 260)]
    changes = [(t, name) for episode in episodes for t, name in zip(episode, ("(AFIB", "(N"), strict=True)]
    decisions = [(20, "af"), (45, "normal"), (70, "af"), (105, "normal"), (122, "vf"), (140, "af"), (165, "normal")]
    metrics = figures(annotated(280, changes[0], (1, "N"), *changes[1:]), *decisions)
    assert pick(metrics, "af_episodes", "af_episodes_alarmed") == (3, 2)
    assert pick(metrics, "af_onset_to_alarm_median_s", "af_onset_to_alarm_max_s") == (15, 20)


def test_af_is_scored_on_windows_free_of_flutter():
    recording = annotated(64, (0, "(N"), (1, "N"), (32, "(AFIB"), (48, "(AFL"), (56, "(N"))
    metrics = figures(recording, (1, "normal"), (45, "af"))
    assert pick(metrics, "af_windows", "not_af_windows", "af_sensitivity", "af_specificity") == (2, 3, 0.5, 2 / 3)


@pytest.mark.parametrize(
    "marks", [[(0, "(N"), (32, "(AFIB")], [(1, "N"), (32, "(AF")]], ids=["no beats", "late rhythm"]
)
def test_af_is_not_scored_where_its_absence_is_not_marked(marks):
    metrics = figures(annotated(64, *marks), (1, "af"))
    assert pick(metrics, "af_sensitivity", "af_specificity", "specificity") == (None, None, 1)


def overlap(metrics, rhythm):
    return [metrics[f"{rhythm}_{unit}_{name}"] for unit in ("episode", "duration") for name in ("sensitivity", "ppv")]


def test_any_overlap_finds_an_episode_and_durations_count_the_time_in_common():
    recording = annotated(100, (10, "["), (30, "]"), (50, "["), (52, "]"), (90, "["))
    decisions = [(14, "vf"), (16, "vf"), (20, "normal"), (26, "vf"), (34, "normal"), (52, "vf"), (58, "af"), (95, "vf")]
    assert overlap(figures(recording, *decisions), "vf") == [2 / 3, 3 / 4, 15 / 32, 15 / 25]
    late = score_or_reason("rhythm", [found(*decision) for decision in decisions], recording, 28).metrics()
    assert overlap(late, "vf") == [2 / 3, 2 / 3, 7 / 14, 7 / 17]
    assert pick(late, "vf_windows", "not_vf_windows", "vf_episodes") == (0, 6, 1)


def test_af_reported_during_flutter_is_excused():
    recording = annotated(100, (0, "(N"), (1, "N"), (20, "(AFIB"), (40, "(AFL"), (70, "(N"))
    metrics = figures(recording, (30, "af"), (45, "normal"), (50, "af"), (60, "normal"), (65, "af"), (80, "normal"))
    assert overlap(metrics, "af") == [1, 1 / 2, 10 / 20, 10 / 20]


def test_a_record_with_one_label_is_judged_by_its_last_decision():
    cases = [("af", "normal af"), ("af", "af normal"), ("af", ""), ("noise", "vf vf af"), ("other", "af normal")]
    scores = [
        score(
            "rhythm",
            [found(*decision) for decision in enumerate(kinds.split())],
            dataclasses.replace(annotated(9), label=label),
        )
        for label, kinds in cases
    ]
    metrics = gross_total(scores).metrics()
    assert pick(metrics, "af_sensitivity", "af_specificity", "af_ppv", "af_f1") == (1 / 3, 1 / 2, 1 / 2, 2 / 5)
    assert pick(metrics, "labelled_records", "labelled_vf_alarm_fraction", "specificity") == (5, 1 / 5, None)


def test_the_roc_joins_the_windows_of_all_records():
    vf = score("rhythm", [found(20, "vf", score=9), found(28, "normal", score=4)], annotated(32, (0, "[")))
    calm = score("rhythm", [found(28, "normal", score=5)], annotated(32, (0, "(N")))
    assert vf.roc() is None
    assert pick(gross_total([vf, calm]).metrics(), "roc_auc", "sensitivity_at_95_specificity") == (0.75, 0.5)


def test_the_area_is_the_chance_that_a_positive_outranks_a_negative():
    positives, negatives = [3, 5, 5, 8, -math.inf], [1, 3, 5, 6, -math.inf, 2]
    wins = sum((p > n) + (p == n) / 2 for p in positives for n in negatives)
    assert roc(positives, negatives).area == pytest.approx(wins / 30)
    assert roc([-math.inf], [-math.inf]) is None
