from cardioflow.config.schema import LimitsSection
from cardioflow.result import Result
from cardioflow.scoring.limits import check_limits, meets_limits


def test_detecting_nothing_fails_min_ppv_only_where_there_was_something_to_detect():
    limits = LimitsSection(min_ppv=0.99)
    assert not meets_limits({"sensitivity": 0.0, "ppv": None}, limits)
    assert not meets_limits({"sensitivity": None, "ectopic_sensitivity": 0.0, "ppv": None}, limits)
    assert meets_limits({"sensitivity": None, "ppv": None}, limits)


def test_each_limit_passes_fails_or_is_skipped():
    result = Result("eval", "x", "default", metrics={"sensitivity": 0.99, "ppv": None, "false_alarms_per_hour": 2.5})
    limits = LimitsSection(min_sensitivity=0.99, min_ppv=0, min_specificity=0, max_false_alarms_per_hour=2)
    check_limits(result, limits)
    assert {name: (verdict, result.notes[name]) for name, verdict in result.checks.items()} == {
        "min_sensitivity": ("passed", "sensitivity is 0.99, within the limit of 0.99."),
        "min_ppv": ("skipped", "ppv could not be measured on this input."),
        "min_specificity": ("skipped", "specificity could not be measured on this input."),
        "max_false_alarms_per_hour": ("failed", "false_alarms_per_hour is 2.5, above the limit of 2."),
    }
    assert not meets_limits(result.metrics, limits)
    assert meets_limits({**result.metrics, "false_alarms_per_hour": 2}, limits)
