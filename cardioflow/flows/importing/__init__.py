"""`import`: make a detector of an existing design, with no edit to its files."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from cardioflow.checks import judge_required
from cardioflow.flows.runner import DEFAULT_OPTIONS, RunOptions
from cardioflow.result import Result
from cardioflow.rtl.hdl.reading import limited_to
from cardioflow.signals.options import AS_STATED, ReadOptions


def import_design(
    paths: str | Path | Iterable[str | Path],
    top: str | None = None,
    name: str | None = None,
    settings: Mapping[str, object] | None = None,
    recording: str | Path | None = None,
    reading: ReadOptions = AS_STATED,
    *,
    defines: Mapping[str, str] | None = None,
    config: str | Path | None = None,
    options: RunOptions = DEFAULT_OPTIONS,
) -> Result:
    """Add an entry to `config`, by default `./cardioflow.yml`. `settings` are what `--set` takes."""
    from cardioflow.flows.importing.steps import Request, run_steps

    listed = [Path(path) for path in ([paths] if isinstance(paths, str | Path) else paths)]
    given = {key: str(value) for key, value in (settings or {}).items()}
    request = Request(listed, top, name, given, dict(defines or {}), Path(config) if config else None)
    with limited_to(options.timeout_s):
        result = run_steps(request, Path(recording) if recording else None, reading, options.supervision)
    judge_required(result, options.require)
    return result
