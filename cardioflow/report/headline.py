"""The few figures of a run that matter most, in words."""

import re
from collections.abc import Iterator, Mapping

from cardioflow.report.formatting import format_metric

# Each group gives its first sentence whose figures the run has. `{a/b}` is "a of b", and needs b to be above 0.
_GROUPS = (
    ("The best point has an accuracy of {accuracy}.",),
    ("Scored {records_scored/records} records, {hours_scored} hours in all.",),
    (
        "{missed} of {beats} beats missed, {false} false: sensitivity {sensitivity}, positive predictivity {ppv}.",
        "{missed} of {notches} notches missed, {false} false: sensitivity {sensitivity}, positive predictivity {ppv}.",
        "Of {ventricular_beats} ventricular beats it flagged {sensitivity}, and {ppv} of its flags were right.",
        "VF: alarmed in {vf_episodes_alarmed/vf_episodes} episodes, after a median of {onset_to_alarm_median_s} s; "
        "sensitivity {sensitivity}, specificity {specificity}.",
        "VF: alarmed in {vf_episodes_alarmed/vf_episodes} episodes; "
        "sensitivity {sensitivity}, specificity {specificity}.",
        "The rate is within 10 % or 5 a minute for {rate_within_tolerance} of the time; its mean error is "
        "{rate_error_bpm} a minute.",
        "It passes {low_edge_hz} to {high_edge_hz} Hz, with a gain of {gain_db} dB and a delay of {delay_ms} ms.",
        "It passes up to {high_edge_hz} Hz, with a gain of {gain_db} dB and a delay of {delay_ms} ms.",
        "It passes from {low_edge_hz} Hz up, with a gain of {gain_db} dB and a delay of {delay_ms} ms.",
        "It has no band edge; its gain is {gain_db} dB and its delay {delay_ms} ms.",
        "It gave {events} events.",
    ),
    (
        "It rejects 50 Hz by {rejection_50hz_db} dB, and 60 Hz by {rejection_60hz_db} dB.",
        "It rejects 50 Hz by {rejection_50hz_db} dB.",
    ),
    ("{overflow_samples} samples of the recording overflow.",),
    (
        "{good_fraction} of the detections are good: they hold {good_sensitivity} of the beats, "
        "with a positive predictivity of {good_ppv}.",
        "{good_fraction} of the detections are good.",
    ),
    ("Of {normal_beats} normal beats it kept {specificity}.",),
    ("False VF alarms: {false_alarms_per_hour} an hour.",),
    (
        "AF: alarmed in {af_episodes_alarmed/af_episodes} episodes, after a median of {af_onset_to_alarm_median_s} s; "
        "sensitivity {af_sensitivity}, specificity {af_specificity}.",
        "AF: alarmed in {af_episodes_alarmed/af_episodes} episodes; "
        "sensitivity {af_sensitivity}, specificity {af_specificity}.",
        "AF: sensitivity {af_sensitivity}, specificity {af_specificity}.",
        "AF: specificity {af_specificity}.",
    ),
    ("The QRS onset is off by {onset_error_sd_ms} ms and the offset by {offset_error_sd_ms} ms (SD).",),
    ("It compresses the beats {compression_ratio} times, with {prd_percent} % distortion.",),
    ("The median ejection time is {median_ejection_ms} ms.",),
    ("The last heart rate was {heart_rate_bpm} a minute.",),
    ("Its latency is {latency_ms} ms, which the entry takes out.",),
    ("The core takes {core_luts} LUTs and {core_ffs} flip-flops; with its shell, {luts} and {ffs}.",),
    (
        "{cells} cells take {cell_area_um2} µm², on a die of {die_area_um2} µm².",
        "{cells} cells take {cell_area_um2} µm².",
    ),
    ("It runs at up to {fmax_mhz} MHz.",),
    ("It draws {power_w}.",),
)
_FIGURE = re.compile(r"\{(\w+)(?:/(\w+))?\}")


def headline(metrics: Mapping[str, float | None]) -> Iterator[str]:
    """Yield sentences that state a run's main figures."""

    def has(name: str, whole: str) -> bool:
        return metrics.get(name) is not None and bool(not whole or metrics.get(whole))

    def shown(found: re.Match[str]) -> str:
        return " of ".join(format_metric(name, metrics[name]) for name in found.groups() if name)

    for sentences in _GROUPS:
        usable = (text for text in sentences if all(has(*figure) for figure in _FIGURE.findall(text)))
        if text := next(usable, ""):
            yield _FIGURE.sub(shown, text)
