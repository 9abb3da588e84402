from pathlib import Path

from rich.console import Console

from cardioflow.report.headline import headline
from cardioflow.report.terminal import summary
from cardioflow.result import Result

LAYOUT = Result(
    "asic",
    "mine",
    "default",
    metrics={"cells": 2190, "cell_area_um2": 21319.2, "die_area_um2": 36347.4, "power_w": 3.4e-8, "clock_gates": 23},
    checks={"drc": "passed", "timing": "skipped", "lvs": "failed", "routed": "passed"},
    notes={"drc": "Deck: ours.", "timing": "No Liberty.", "lvs": "An open.", "engine": "Embedded.", "warning": "Hot."},
    artifacts={name: Path(f"out/{name}") for name in ("gds", "def", "log")},
)


def printed(result, verbose):
    console = Console(width=100)
    with console.capture() as captured:
        console.print(*summary(result, verbose), sep="\n")
    return [" ".join(line.split()) for line in captured.get().splitlines()]


def test_the_verdict_leads_and_then_the_figures_checks_and_files():
    assert printed(LAYOUT, verbose=False) == [
        "asic mine: failed",
        "2,190 cells take 21,319 µm², on a die of 36,347 µm².",
        "It draws 34 nW.",
        "",
        "lvs failed: An open.",
        "timing skipped: No Liberty.",
        "passed drc, routed",
        "warning Hot.",
        "gds out/gds",
        "more -v shows every figure, note and file.",
    ]


def test_verbose_keeps_everything():
    assert {"clock_gates 23", "drc passed: Deck: ours.", "engine Embedded.", "def out/def"} < set(printed(LAYOUT, True))


def test_a_sentence_needs_its_figures():
    rhythm = {"vf_episodes": 0, "vf_episodes_alarmed": 0, "sensitivity": None, "specificity": 1.0, "events": 7}
    assert list(headline(rhythm)) == ["It gave 7 events."]
    assert list(headline({**rhythm, "vf_episodes": 2, "sensitivity": 0.0})) == [
        "VF: alarmed in 0 of 2 episodes; sensitivity 0.00 %, specificity 100.00 %."
    ]


def test_vf_and_af_both_give_their_episodes_and_delay():
    vf = {"vf_episodes": 2, "vf_episodes_alarmed": 1, "onset_to_alarm_median_s": 4.5, "sensitivity": 0.5}
    af = {"af_episodes": 3, "af_episodes_alarmed": 3, "af_onset_to_alarm_median_s": 14.0, "af_sensitivity": 0.9}
    assert list(headline({**vf, **af, "specificity": 1.0, "af_specificity": 1.0})) == [
        "VF: alarmed in 1 of 2 episodes, after a median of 4.5 s; sensitivity 50.00 %, specificity 100.00 %.",
        "AF: alarmed in 3 of 3 episodes, after a median of 14 s; sensitivity 90.00 %, specificity 100.00 %.",
    ]
