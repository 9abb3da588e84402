"""`report`: gather a project's finished runs into one datasheet."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from cardioflow.errors import UsageError, suggest
from cardioflow.flows.run_folder import RESULT_NAME, RunFolder
from cardioflow.progress import SILENT
from cardioflow.report.datasheet import MARK, datasheet, is_reportable
from cardioflow.result import Result
from cardioflow.storage.cache import scratch_folder
from cardioflow.storage.files import write_atomically

_BUILD = Path("build")


def write_report(
    detectors: Sequence[str] = (), runs: Sequence[str | Path] = (), out: str | Path | None = None
) -> Result:
    """Gather finished runs into one HTML datasheet.

    Args:
        detectors: Only the runs of these; by default all.
        runs: The folders to look in; by default `build`.
        out: A folder, or a file ending in `.html`; by default `build/report`.

    Returns:
        The page, as the artifact `report`.

    Raises:
        UsageError: There is no finished run, or none of a named detector.
    """
    result = Result("report", ", ".join(detectors) or "all", "default")
    folders = [Path(folder) for folder in runs] or [_BUILD]
    found = []
    for folder in dict.fromkeys(run for top in folders for run in _run_folders(top)):
        try:
            found.append(RunFolder.read(folder))
        except (OSError, ValueError, TypeError, AttributeError):
            result.notes[f"warning {len(result.notes) + 1}"] = f"{folder / RESULT_NAME} is unreadable and left out."
    found = [run for run in found if is_reportable(run)]
    names = sorted({run.detector for run in found})
    if not names:
        raise UsageError(
            f"No finished runs are under {', '.join(map(str, folders))}.",
            "Run `cardioflow sim DETECTOR` first, or name the runs' folder with --runs.",
        )
    for name in detectors:
        if name not in names:
            raise UsageError(f"No finished run is of '{name}'.", suggest(name, names))
    chosen = [run for run in found if run.detector in (detectors or names)]
    result.metrics.update(runs=len(chosen), failed_runs=sum(run.status == "failed" for run in chosen))
    return _publish(result, datasheet(chosen), Path(out or _BUILD / "report"))


def _run_folders(top: Path) -> Iterator[Path]:
    for folder, inner, files in os.walk(top):
        inner[:] = sorted(name for name in inner if not name.startswith("."))
        if RESULT_NAME in files:
            inner.clear()  # a sweep's points belong to the sweep
            yield Path(folder).resolve()


def _publish(result: Result, page: str, out: Path) -> Result:
    if out.suffix.lower() in (".html", ".htm"):
        if out.exists() and MARK.encode() not in out.read_bytes()[:500]:
            raise UsageError(f"{out} is in the way, and cardioflow did not write it.", "Choose another name.")
        out.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(out, page)
        result.artifacts["report"] = out.resolve()
        return result
    folder = RunFolder(out)
    with scratch_folder() as scratch, folder.locked(SILENT):
        write_atomically(scratch / "report.html", page)
        result.artifacts["report"] = Path("report.html")
        return folder.publish(result, {"report.html": scratch / "report.html"}, {})
