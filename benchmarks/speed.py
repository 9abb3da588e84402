"""Time `sim` and `eval` against the first release, and sleepecg, in one run: python benchmarks/speed.py DIR

DIR holds mitdb and cinc2017. Commands are timed whole, the two versions in turn, and the best of three counts.
The release comes from git and runs on the same libraries. sleepecg is timed on reading and detection alone.
"""

import argparse
import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import sleepecg
import wfdb

from cardioflow.datasets.records import find_records

RELEASE = "233977d"
REPOSITORY = Path(__file__).resolve().parents[1]
REPEATS = 3
FIRST_SIM_TARGET, EVAL_TARGET, SLEEPECG_TARGET = 3, 2, 0.5


@dataclass(frozen=True)
class Version:
    source: Path
    home: Path

    def seconds(self, *arguments: str | Path) -> float:
        caches = {"CARDIOFLOW_CACHE": str(self.home / "cache"), "CCACHE_DIR": str(self.home / "ccache")}
        command = [sys.executable, "-P", "-c", "from cardioflow.cli import main; main()", *arguments, "--force"]
        environment = {**os.environ, **caches, "PYTHONPATH": str(self.source)}
        started = time.perf_counter()
        subprocess.run(command, cwd=self.home, env=environment, check=True, capture_output=True)
        return time.perf_counter() - started

    def empty_caches(self) -> None:
        for cache in ("cache", "ccache"):
            shutil.rmtree(self.home / cache, ignore_errors=True)


def first_sim(version: Version) -> float:
    version.empty_caches()
    return version.seconds("sim", "cpsd")


def sim_after_a_change(version: Version) -> float:
    """The core is compiled again, but ccache holds Verilator's library."""
    first_sim(version)
    return version.seconds("sim", "cpsd", "--set", "data_bits=13")


def time_sleepecg(data: Path) -> float:
    records, started = find_records([data]), time.perf_counter()
    for record in records:
        signal, fields = wfdb.rdsamp(str(record.path), channels=[0])
        sleepecg.detect_heartbeats(signal[:, 0], fields["fs"])
    return time.perf_counter() - started


def show(title: str, other_s: float, our_s: float, target: float | None) -> bool:
    is_met = target is None or other_s / our_s >= target
    verdict = "" if target is None else f"target {target:g}: {'met' if is_met else 'MISSED'}"
    print(f"{title:42}{other_s:8.1f}{our_s:8.1f}{other_s / our_s:8.2f}   {verdict}", flush=True)
    return is_met


def compare(versions: list[Version], data: Path) -> bool:
    def best(measure: Callable[[Version], float]) -> tuple[float, float]:
        before, now = zip(*([measure(version) for version in versions] for _ in range(REPEATS)), strict=True)
        return min(before), min(now)

    def evaluation(detector: str, database: str) -> tuple[float, float]:
        for version in versions:
            version.seconds("eval", detector, "--data", find_records([data / database])[0].path)
        return best(lambda version: version.seconds("eval", detector, "--data", data / database))

    print(f"{'seconds':42}{'other':>8}{'ours':>8}{'ratio':>8}")
    met = [show("the first sim cpsd", *best(first_sim), FIRST_SIM_TARGET)]
    show("sim cpsd after a change", *best(sim_after_a_change), None)
    on_mitdb = {detector: evaluation(detector, "mitdb") for detector in ("clt", "cpsd", "vq")}
    met += [show(f"eval {detector} on mitdb", *times, EVAL_TARGET) for detector, times in on_mitdb.items()]
    show("eval clt on cinc2017", *evaluation("clt", "cinc2017"), None)
    library_s = min(time_sleepecg(data / "mitdb") for _ in range(REPEATS))
    met.append(
        show(f"eval clt against sleepecg {sleepecg.__version__}", library_s, on_mitdb["clt"][1], SLEEPECG_TARGET)
    )
    return all(met)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DIR")
    data = parser.parse_args().data.resolve()
    archive = subprocess.run(["git", "archive", RELEASE], cwd=REPOSITORY, check=True, capture_output=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        release = Path(folder, "release")
        files.extractall(release, filter="data")
        versions = [Version(release, Path(folder, "before")), Version(REPOSITORY, Path(folder, "now"))]
        for version in versions:
            version.home.mkdir()
            compileall.compile_dir(version.source / "cardioflow", quiet=1)
        return not compare(versions, data)


if __name__ == "__main__":
    sys.exit(main())
