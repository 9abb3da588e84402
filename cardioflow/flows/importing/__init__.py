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
    """Find the ports of a design in Verilog, SystemVerilog or VHDL, and add an entry for it to a config.

    Args:
        paths: The design's folders or files, which are never changed.
        top: Its top module; by default the outermost.
        name: The new detector's name; by default the top's.
        settings: What `--set` takes: the rate and scale, roles of nets, ties and parameters.
        recording: An ECG for the trials; by default a synthetic one.
        reading: What the file leaves open, such as its channel, rate or unit.
        defines: Verilog macros.
        config: The file to add the entry to; by default `./cardioflow.yml`.
        options: The time limit, the progress display and the required checks.

    Returns:
        The entry's score on the trial recording, and a note on each guess.

    Raises:
        CardioflowError: The design has an error, or works under no port map. Nothing is written.
        MissingToolError: A needed tool is not installed.
        ToolError: A tool failed or ran out of time.
    """
    from cardioflow.flows.importing.steps import Request, run_steps

    listed = [Path(path) for path in ([paths] if isinstance(paths, str | Path) else paths)]
    given = {key: str(value) for key, value in (settings or {}).items()}
    request = Request(listed, top, name, given, dict(defines or {}), Path(config) if config else None)
    with limited_to(options.timeout_s):
        result = run_steps(request, Path(recording) if recording else None, reading, options.supervision)
    judge_required(result, options.require)
    return result
