"""The Python API: the same flows as the commands. `cardioflow` itself offers these names."""

from cardioflow.errors import CardioflowError, ConfigError, InputError, MissingToolError, ToolError, UsageError
from cardioflow.events import Event
from cardioflow.flows.asic import build_asic
from cardioflow.flows.asic.synth import synthesise
from cardioflow.flows.evaluate import evaluate
from cardioflow.flows.fpga import build_fpga
from cardioflow.flows.importing import import_design
from cardioflow.flows.lint import lint
from cardioflow.flows.new_project import new_project
from cardioflow.flows.render import render_library
from cardioflow.flows.report import write_report
from cardioflow.flows.runner import RunOptions
from cardioflow.flows.sim import simulate
from cardioflow.flows.sweep import sweep
from cardioflow.progress import Progress
from cardioflow.result import Result
from cardioflow.rtl.core import Core
from cardioflow.rtl.render import load_core
from cardioflow.signals.options import ReadOptions

__all__ = [
    "CardioflowError",
    "ConfigError",
    "Core",
    "Event",
    "InputError",
    "MissingToolError",
    "Progress",
    "ReadOptions",
    "Result",
    "RunOptions",
    "ToolError",
    "UsageError",
    "build_asic",
    "build_fpga",
    "evaluate",
    "import_design",
    "lint",
    "load_core",
    "new_project",
    "render_library",
    "simulate",
    "sweep",
    "synthesise",
    "write_report",
]
