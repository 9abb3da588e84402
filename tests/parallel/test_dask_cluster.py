"""A real scheduler and workers, on loopback only."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from cardioflow.errors import MissingToolError, ToolError, UsageError
from cardioflow.flows.evaluate import evaluate
from cardioflow.parallel.choice import open_executor
from cardioflow.tools.process import Supervision
from tests.support.annotated import write_record
from tests.support.cli import cardioflow, cardioflow_json
from tests.support.projects import edit, starter
from tests.support.tasks import assert_progress_is_heard
from tests.support.waiting import wait_until

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
# Stands for a machine that cannot see the project.
BLINDFOLD = """
import sys
def refuse(event, arguments):
    if event in ("open", "os.listdir", "os.scandir") and str(arguments[0]).startswith({project!r}):
        raise PermissionError(arguments[0])
sys.addaudithook(refuse)
"""
# A neighbour of the model. The first worker to load it is killed, with its task under way.
DOOM = """
import contextlib, os, signal
if "DOOM" in os.environ:
    with contextlib.suppress(FileExistsError):
        os.mkdir(os.environ["DOOM"])
        os.kill(os.getpid(), signal.SIGKILL)
"""


class Cluster(ExitStack):
    def start(self, role, *arguments):
        own = {"CARDIOFLOW_CACHE": str(self.folder / "cache"), "DOOM": str(self.folder / "doom")}
        command = [sys.executable, "-m", "dask", role, *arguments, *LOOPBACK]
        process = self.enter_context(subprocess.Popen(command, cwd=self.folder, env={**os.environ, **own}))
        self.callback(process.kill)
        return process

    def start_workers(self):
        (self.folder / "blindfold.py").write_text(BLINDFOLD.format(project=str(Path.cwd())))
        options = ["--no-nanny", "--nthreads", "1", "--preload", "blindfold.py", "--local-directory", "."]
        return [self.start("worker", self.address, *options) for _ in range(2)]


@pytest.fixture
def cluster(tmp_path_factory):
    with Cluster() as cluster:
        cluster.folder = tmp_path_factory.mktemp("cluster")
        file = cluster.folder / "scheduler.json"
        cluster.scheduler = cluster.start("scheduler", "--port", "0", "--scheduler-file", file.name)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        cluster.address = json.loads(file.read_text())["address"]
        yield cluster


def doomed_project():
    core = starter()
    Path("doom.py").write_text(DOOM)
    edit("model.py", "import numpy", "import doom\nimport numpy")
    for seed in range(4):
        write_record(f"db/r{seed}", seed=seed, silenced=range(5, 5 + seed))
    Path("db/broken.hea").write_text("not a header")
    return core


def test_eval_survives_a_killed_worker_and_needs_none_of_our_files(cluster):
    workers, core = cluster.start_workers(), doomed_project()
    result = cardioflow_json("eval", "demo", "--data", "db", "--scheduler", cluster.address, "--check-model")
    assert {worker.poll() for worker in workers} == {None, -9}
    assert result["checks"] == {"lint": "passed", "handshake": "passed", "model_match": "passed", "reference": "passed"}
    assert result["details"]["simulator"] == "lanes"
    assert (result["metrics"]["missed"], result["metrics"]["records_unreadable"]) == (6, 1)
    assert result["details"]["records"] == evaluate(core, "db", jobs=1).details["records"]


@pytest.mark.slow
def test_a_sweep_survives_a_killed_worker_and_needs_none_of_our_files(cluster):
    workers, _ = cluster.start_workers(), doomed_project()
    arguments = ["--vary", "threshold=0.4,4", "--data", "db", "--scheduler", cluster.address, "--force"]
    result = cardioflow_json("sweep", "demo", *arguments)
    assert {worker.poll() for worker in workers} == {None, -9}
    beats = result["details"]["points"][0]["metrics"]["beats"]
    assert [point["metrics"]["missed"] for point in result["details"]["points"]] == [6, beats]


def test_a_task_reports_its_progress(cluster):
    cluster.start_workers()
    with open_executor(None, cluster.address, Supervision()) as executor:
        assert_progress_is_heard(executor)


def message_of(kind, address, before_call=lambda: None):
    with pytest.raises(kind) as caught, open_executor(None, address, Supervision(timeout_s=3)) as executor:
        before_call()
        executor.call(abs, -1)
    return caught.value.message.replace(address.strip() or "ADDRESS", "ADDRESS")


def test_a_scheduler_with_no_workers_or_that_dies_is_reported(cluster):
    assert message_of(ToolError, cluster.address) == "No worker joined ADDRESS within 3 s."
    lost = message_of(ToolError, cluster.address, lambda: (cluster.scheduler.kill(), cluster.scheduler.wait()))
    assert lost == "The scheduler at ADDRESS failed or went away."


def test_a_wrong_address_is_reported():
    assert message_of(UsageError, " ") == "--scheduler needs an address."
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert message_of(UsageError, address) == "No Dask scheduler answers at ADDRESS."


def test_a_malformed_address_ends_the_command_cleanly():
    Path("r.hea").touch()
    done = cardioflow("eval", "clt", "--data", "r", "--scheduler", "127.0.0.1:port", expect=2)
    assert "error: Cannot use '127.0.0.1:port' as a scheduler: " in done.stderr


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert message_of(MissingToolError, "unused") == "--scheduler needs Dask distributed, which is not installed."
