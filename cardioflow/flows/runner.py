"""What every flow shares: the cache, the work folder, and publishing a result whole or not at all."""

import importlib
import shutil
import threading
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from cardioflow.checks import judge_required, refuse_unknown_checks
from cardioflow.errors import CardioflowError, ToolError
from cardioflow.flows.run_folder import RESULT_NAME, RunFolder
from cardioflow.progress import SILENT, Progress
from cardioflow.result import Result
from cardioflow.rtl.build import build_target
from cardioflow.rtl.core import Core
from cardioflow.rtl.hdl.design import with_users_places
from cardioflow.rtl.hdl.reading import limited_to
from cardioflow.rtl.library import Target, self_contained_sources, write_files
from cardioflow.rtl.lint import lint_core
from cardioflow.storage.cache import lock_file, prune_work, work_root
from cardioflow.storage.digest import digest, product_digest
from cardioflow.storage.files import empty_folder, locked, write_atomically
from cardioflow.tools.process import Supervision
from cardioflow.tools.providers import wheel_version
from cardioflow.tools.tool import Found

_LINT_LINES = 6


@dataclass(frozen=True)
class RunOptions:
    """The choices that every flow takes, none of which changes what it builds or measures."""

    # The run folder; by default under `build/`.
    out: str | Path | None = None
    # Run even if the cache has the result.
    force: bool = False
    # The longest that any one tool may run.
    timeout_s: float | None = None
    progress: Progress = SILENT
    # The names of checks that must be `passed`, or the run fails.
    require: Sequence[str] = ()

    def __post_init__(self) -> None:
        names = (self.require,) if isinstance(self.require, str) else tuple(self.require)
        refuse_unknown_checks(names)
        object.__setattr__(self, "require", names)

    @property
    def supervision(self) -> Supervision:
        return Supervision(self.progress, self.timeout_s)


DEFAULT_OPTIONS = RunOptions()


@dataclass
class Run:
    """A run under way. A flow works in `work`, fills in `result`, and names the files to `keep`."""

    core: Core
    work: Path
    result: Result
    tools: Sequence[Found]
    options: RunOptions
    files: dict[str, Path] = field(default_factory=dict)

    @property
    def log(self) -> Path:
        return self.work / "run.log"

    def step(self, title: str) -> None:
        """Report that a new step begins."""
        self.options.progress.step(title)

    def build(self, target: Target, goals: Sequence[str] = (), on_line: Callable[[str], None] | None = None) -> Path:
        """Build a FuseSoC target of the core, and return the folder with its outputs."""
        return build_target(
            self.core,
            target,
            self.work / target.name,
            log=self.log,
            tools=self.tools,
            supervision=self.options.supervision,
            goals=goals,
            on_line=on_line,
        )

    def keep(self, artifact: str, path: Path, name: str | None = None) -> None:
        """Publish a file or a folder as an artifact, under `name` or its own."""
        published = Path(name or path.name)
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            if not file.is_dir():
                self.files[str(published / file.relative_to(path))] = file
        self.result.artifacts[artifact] = published

    def keep_rtl(self) -> None:
        """Publish the core as one Verilog file, with any headers beside it."""
        sources = self_contained_sources(self.core)
        name = self.core.top + (".sv" if any(file.name.endswith(".sv") for file in sources) else ".v")
        modules = [file.text for file in sources if not file.is_header]
        if len(modules) > 1:
            modules.insert(
                0, "// verilator lint_off DECLFILENAME\n// All of the core's modules are in this one file.\n"
            )
        folder = self.work / "rtl"
        write_files(folder, {name: "\n".join(modules), **{f.name: f.text for f in sources if f.is_header}})
        self.keep("rtl", folder)
        self.result.artifacts["rtl"] /= name


def run_flow(
    flow: str,
    core: Core,
    work: Callable[[Run], None],
    options: RunOptions,
    *,
    tools: Sequence[Found] = (),
    libraries: Iterable[str] = (),
    inputs: Mapping[str, object] | None = None,
    variant: str = "",
    resumable: bool = False,
    cacheable: bool = True,
    pending: Collection[str] = (),
) -> Result:
    """Return the cached result of these inputs, or do `work` and publish what it made.

    `inputs` holds, as plain data, all that the result depends on beside the core, the tools and the
    Python `libraries`; a `Path` in it stands for the file's content. `variant` ends the default folder's
    name. A `resumable` flow gets back the work folder of an unfinished run with the same inputs. A flow
    that is not `cacheable` always runs. `pending` names the checks that the caller makes afterwards.
    """
    versions = {tool.name: tool.version for tool in tools}
    versions.update({name: wheel_version(name) for name in ("fusesoc", "edalize", *libraries)})
    key = {name: digest(value) for name, value in (inputs or {}).items()}
    key.update(flow=flow, design=core.digest, cardioflow=product_digest())
    key["tools"] = digest(versions, [tool.command for tool in tools])

    progress = options.progress
    folder = RunFolder(Path(options.out or default_folder(core, flow, variant)))

    def judged(result: Result) -> Result:
        # The verdict on required checks is not cached, so that changing them rebuilds nothing.
        if judge_required(result, options.require, core.detector.require, pending):
            write_atomically(folder.path / RESULT_NAME, result.to_json())
        return result

    with folder.locked(progress):
        reason = "--force" if options.force else folder.why_stale(key)
        if cacheable and not reason:
            return judged(folder.reuse())
        folder.refuse_foreign([RESULT_NAME])
        if cacheable and reason != "no finished run":
            progress.step(f"Running again ({reason})")
        prune_work()
        path = work_root() / f"{flow}-{digest(key)}"
        with locked(lock_file(path), progress):
            if resumable and not options.force and path.is_dir():
                progress.step("Resuming an unfinished run")
            else:
                empty_folder(path)
            result = Result(flow, core.name, core.preset, parameters=dict(core.parameters), tools=versions)
            run = Run(core, path, result, tools, options)
            run.log.touch()
            try:
                with limited_to(options.timeout_s):
                    if not (core.is_users or flow == "lint") or _examine(run):
                        work(run)
                # The model may have read more files during the run, which changes the digest.
                key["design"] = core.digest
                run.keep("log", run.log)
                result = folder.publish(run.result, run.files, key)
            except BaseException as error:
                if isinstance(error, ToolError):
                    error.message = with_users_places(error.message, core.sources)
                    error.args = (error.message,)
                if isinstance(error, CardioflowError) and error.log:
                    error.log = folder.keep_failed_log(error.log)
                if not resumable:
                    shutil.rmtree(path, ignore_errors=True)
                raise
            shutil.rmtree(path, ignore_errors=True)
        return judged(result)


def _examine(run: Run) -> bool:
    """Run the checks of a user's core. Returns whether lint and translation passed, so that the flow may go on."""
    from cardioflow.flows.own_checks import check_conversion, check_handshake

    core, result = run.core, run.result
    run.step("Linting")
    result.tools.update({name: wheel_version(name) for name in ("pyslang", "pyosys")})
    lint_core(core).record(result, None if result.flow == "lint" else _LINT_LINES)
    if result.status == "passed":
        check_conversion(core, result, run.options.supervision)
    is_sound = result.status == "passed"
    if is_sound and result.flow != "lint":
        check_handshake(core, result, run.log, run.options.supervision)
    return is_sound


def default_folder(core: Core, flow: str, variant: str = "") -> Path:
    """Return the default run folder, `build/DETECTOR/FLOW[-VARIANT][-PRESET]`."""
    preset = "" if core.preset == "default" else core.preset
    return Path("build", core.name, "-".join(filter(None, (flow, variant, preset))))


def import_meanwhile(module: str) -> None:
    """Import a slow module in a background thread."""
    threading.Thread(target=importlib.import_module, args=[module]).start()
