import csv
import os
import pickle
import signal
import subprocess
from pathlib import Path
from unittest import mock

import pytest
import wfdb
from wfdb.processing import compare_annotations

from cardioflow.datasets.records import Record
from cardioflow.errors import InputError, ToolError
from cardioflow.flows.evaluate import evaluate
from cardioflow.flows.evaluate.summary import left_out
from cardioflow.flows.runner import RunOptions
from cardioflow.rtl.render import load_core
from cardioflow.scoring.reference import BEAT_SYMBOLS
from cardioflow.scoring.score import score_or_reason
from tests.support.annotated import annotated, write_record
from tests.support.cli import COMMAND, cardioflow, cardioflow_json
from tests.support.data import shared
from tests.support.projects import edit, is_running, snapshot, starter
from tests.support.waiting import wait_until


def table(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def with_limits(text):
    edit("cardioflow.yml", "    presets:", f"    limits: {{{text}}}\n    presets:")
    return load_core("demo")


def test_two_databases_give_their_own_totals_and_the_gross_one():
    starter()
    first, second = write_record("a b/r", silenced=[5, 9]), write_record("é/r", seed=1)
    result = cardioflow_json("eval", "demo", "--data", "a b", "--data", "é", "--jobs", "2")
    beats = len(first) + len(second)
    assert (result["metrics"]["sensitivity"], result["metrics"]["ppv"]) == ((beats - 2) / beats, 1)
    assert result["checks"] == {
        "lint": "passed",
        "handshake": "passed",
        "model_match": "skipped",
        "reference": "skipped",
    }
    assert result["notes"]["simulator"] == "Verilator, because the lane simulator gains little on fewer than 4 records."
    assert result["details"]["databases"]["é"]["sensitivity"] == 1
    files = result["artifacts"]
    rows = [(row["record"], row["missed"]) for row in table(files["scores"])]
    assert rows == [("a b/r", "2"), ("é/r", "0"), ("total a b", "2"), ("total é", "0"), ("total", "2")]
    assert [float(row["time_s"]) for row in table(files["errors"])] == pytest.approx(first[[5, 9]], abs=1e-4)
    assert wfdb.rdann(f"{files['annotations']}/é/r", "det").sample / 360 == pytest.approx(second, abs=0.05)
    assert Path(files["plot"]).read_bytes().startswith(b"\x89PNG")


def test_the_learning_time_is_not_scored_and_averages_stand_beside_the_totals():
    core = starter()
    beats = write_record("db/a", silenced=[2, 30])
    write_record("db/b", seed=1)
    result = cardioflow_json("eval", "demo", "--data", "db", "--jobs", "1", "--learning-time", "0.25 min")
    assert result["metrics"]["missed"] == 1
    assert result["metrics"]["average_sensitivity"] == pytest.approx(1 - 1 / sum(beats >= 15) / 2)
    assert evaluate(core, "db", jobs=1).metrics["missed"] == 2
    refused = cardioflow("eval", "demo", "--data", "db", "--learning-time", "-5", expect=2)
    assert refused.stderr.startswith("error: --learning-time must be 0 or more, not -5 s.\n")


def test_a_rerun_is_cached_until_a_record_changes():
    core = starter()
    write_record("db/r")
    assert [evaluate(core, "db", jobs=1).cached for _ in range(2)] == [False, True]
    write_record("db/r", silenced=[3])
    assert evaluate(core, "db", jobs=1).metrics["missed"] == 1


def test_unreadable_and_unannotated_records_are_named_and_the_rest_go_on():
    core = starter()
    for name in ("good", "bare", "lost"):
        write_record(f"db/{name}")
    Path("db/bare.atr").unlink()
    Path("db/lost.dat").unlink()
    result = evaluate(core, "db", jobs=1)
    assert [row["status"] for row in result.details["records"]] == ["not scored", "scored", "unreadable"]
    assert result.notes["not_scored"] == "db/bare: it has no annotations."
    assert result.notes["warning_unreadable"].startswith("The totals leave out what could not be read:\ndb/lost: ")
    assert (result.status, result.metrics["sensitivity"], result.metrics["records_unreadable"]) == ("passed", 1, 1)
    limited = evaluate(with_limits("min_ppv: 0.5"), "db", jobs=1)
    assert (limited.checks["min_ppv"], limited.checks["all_records"]) == ("passed", "failed")


@pytest.mark.parametrize(
    ("record", "verdict"),
    [
        ("db/r", "failed"),
        ("mitdb/101", "failed"),
        ("nstdb/118e06", "failed"),
        ("nstdb/em", "passed"),
        ("vfdb/418", "passed"),
    ],
)
def test_losing_annotations_fails_the_gates_unless_the_database_has_none(record, verdict):
    starter()
    write_record("good/r")
    write_record(record, silenced=[3, 5])
    Path(f"{record}.atr").unlink()
    result = evaluate(with_limits("min_sensitivity: 99 %"), ["good", Path(record).parent], jobs=1)
    assert (result.checks["min_sensitivity"], result.checks["all_records"]) == ("passed", verdict)
    assert (f"{record}: it has no annotations." in result.notes.get("all_records", "")) == (verdict == "failed")


@pytest.mark.parametrize(
    ("record", "task", "seconds", "symbol", "excused"),
    [
        ("cinc2017/A1", "rhythm", 3, "N", True),
        ("db/r", "rhythm", 3, "N", False),
        ("db/r", "morphology", 60, "/", True),
        ("mitdb/101", "morphology", 60, "+", False),
    ],
)
def test_which_unscored_records_the_gates_excuse(record, task, seconds, symbol, excused):
    reason = score_or_reason(task, [], annotated(seconds, (1, symbol)))
    outcome = mock.Mock(score=None, why_unscored=pickle.loads(pickle.dumps(reason)))
    listed = Record(*record.split("/"), Path(record))
    assert left_out(task, {listed: outcome}) == ([] if excused else [f"{record}: {reason}."])


def test_no_readable_record_is_bad_input():
    Path("db").mkdir()
    Path("db/RECORDS").write_text("gone\n")
    with pytest.raises(InputError) as caught:
        evaluate(starter(), "db", jobs=1)
    assert caught.value.message == f"No record could be read:\n  db/gone: There is no recording {Path.cwd()}/db/gone."


def test_a_broken_limit_fails_the_command():
    starter()
    with_limits("min_sensitivity: 99 %")
    write_record("db/r", silenced=[3])
    printed = cardioflow("eval", "demo", "--data", "db", "--jobs", "1", expect=1).stdout
    assert "failed: sensitivity is 0.971429, below the limit of 0.99." in printed


def test_the_model_is_compared_on_request():
    starter()
    write_record("db/r")
    edit("model.py", "Event(index + span,", "Event(index + span + 1,")
    result = evaluate(load_core("demo"), "db", jobs=1, check_model=True)
    assert result.checks["model_match"] == "failed"
    assert result.notes["model_match"].startswith("They differ on db/r. In db/r: Event 1 differs")


def test_a_worker_that_keeps_dying_fails_the_run_and_names_the_record():
    starter()
    write_record("db/r")
    edit("model.py", "    span = ", "    __import__('os')._exit(7)\n    span = ")
    with pytest.raises(ToolError) as caught:
        evaluate(load_core("demo"), "db", jobs=2, check_model=True)
    assert caught.value.message == "db/r: The worker process ended with exit code 7, on each of 2 tries."


def test_records_in_batches_give_the_same_rows_and_an_error_names_its_record(monkeypatch):
    starter()
    for seed, name in enumerate("abcde"):
        write_record(f"db/{name}", "rhythm" if name == "d" else "beats", seed)
    Path("db/b.hea").write_text("no header")
    alone = evaluate(load_core("demo"), "db", jobs=1, simulator="verilator").details["records"]
    monkeypatch.setattr("cardioflow.flows.evaluate.steps._LEAST_TASKS", 1)
    for simulator in ("verilator", "auto"):
        result = evaluate(load_core("demo"), "db", jobs=2, simulator=simulator, options=RunOptions(force=True))
        assert result.details["records"] == alone

    # Only the rhythm record is this long.
    limit = 100 * round(load_core("demo").sample_rate_hz)
    counter = "reg [15:0] n_q;\nalways @(posedge clk) n_q <= rst ? 0 : n_q + (sample_valid_i && sample_ready_o);\n"
    edit("demo.v.j2", "endmodule", f'{counter}always @(posedge clk) if (n_q == {limit}) $error("late");\nendmodule')
    for simulator in ("verilator", "auto"):
        with pytest.raises(ToolError, match=r"^db/d: The core reported an error: .*late"):
            evaluate(load_core("demo"), "db", jobs=2, simulator=simulator)


def test_ctrl_c_ends_the_workers_and_keeps_the_last_result():
    write_record("db/r")
    evaluate(starter(), "db", jobs=1)
    before = snapshot("build")
    hang = "import os, time; os.mkdir(f'worker-{os.getpid()}'); time.sleep(600)"
    edit("model.py", "    span = ", f"    {hang}\n    span = ")
    arguments = ["eval", "demo", "--data", "db", "--check-model", "--jobs", "2"]
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE, text=True, process_group=0) as run:
        wait_until(lambda: any(Path().glob("worker-*")))
        os.killpg(run.pid, signal.SIGTERM if signal.getsignal(signal.SIGINT) == signal.SIG_IGN else signal.SIGINT)
        assert run.stderr.read().endswith("error: Interrupted.\nhint: The last finished result is untouched.\n")
    assert run.returncode == 130
    assert not is_running(next(Path().glob("worker-*")).name.removeprefix("worker-"))
    assert snapshot("build") == before


def test_a_rhythm_detector_gets_a_roc_curve_and_alarm_figures():
    write_record("db/r", "rhythm")
    result = evaluate(load_core("cpsd"), "db", jobs=1)
    assert (result.metrics["vf_episodes_alarmed"], result.metrics["false_alarms_per_hour"]) == (1, 0)
    points = [(float(row["sensitivity"]), float(row["specificity"])) for row in table(result.artifacts["roc_points"])]
    assert (points[0], points[-1]) == ((0, 1), (1, 0))
    assert result.artifacts["roc"].read_bytes().startswith(b"\x89PNG")


def test_wfdb_finds_the_same_counts_from_the_annotation_file():
    record = shared("data/mitdb/203")
    result = evaluate(starter(), record, jobs=1)
    marks, ours = wfdb.rdann(str(record), "atr"), wfdb.rdann(f"{result.artifacts['annotations']}/mitdb/203", "det")
    theirs = compare_annotations(marks.sample[[symbol in BEAT_SYMBOLS for symbol in marks.symbol]], ours.sample, 55)
    assert (result.metrics["missed"], result.metrics["false"]) == (theirs.fn, theirs.fp)
