"""Prove that conditions can never arise: by random trials first, and then with ABC."""

import re
import subprocess
from collections.abc import Sequence
from importlib.metadata import distribution
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cardioflow.asic.embedded.logic.graph import ALL_LANES, Graph, Simulator
from cardioflow.errors import ToolError

_RANDOM_ROUNDS = 32
# Merge the nodes that the two designs share, which leaves little for the solver.
_SCRIPT = "&r {0}.aig; &fraig -x -C 500; &dc2; &fraig -x -C 5000; &put; orpos; strash; iprove; write_cex -n {0}.cex"


class Undecided(Exception):
    """Neither a proof nor a counterexample was found. The message says why."""


def find_abc() -> list[str]:
    """Return the command of the ABC that pyosys ships. Raises `Undecided` if it has none."""
    program = Path(str(distribution("pyosys").locate_file("pyosys/yosys-abc")))
    if not program.is_file():
        raise Undecided("this build of pyosys has no ABC")
    return [str(program)]


def possible(graph: Graph, conditions: Sequence[int], abc: Sequence[str], stem: Path, seconds: int) -> list[bool]:
    """Check whether any of the conditions is satisfiable. Raises `Undecided` if ABC cannot tell within `seconds`.

    Returns all false if none is; otherwise true for one or more that are. ABC's files are named after `stem`.
    """
    simulator, random = Simulator(graph), np.random.default_rng(0)
    variables, wanted = np.array(graph.variables), np.array(conditions)

    def arise(values: NDArray[np.uint64]) -> list[bool]:
        simulator.drive(variables, values)
        simulator.settle()
        return [bool(lanes) for lanes in simulator.high[wanted]]

    for _ in range(_RANDOM_ROUNDS):
        if any(found := arise(random.integers(ALL_LANES, size=len(variables), dtype=np.uint64, endpoint=True))):
            return found
    stem.with_suffix(".aig").write_bytes(graph.aiger(conditions))
    try:
        command = [*abc, "-s", "-c", _SCRIPT.format(stem.name)]
        said = subprocess.run(
            command, cwd=stem.parent, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=seconds
        ).stdout
    except subprocess.TimeoutExpired:
        raise Undecided(f"ABC found neither a proof nor a counterexample in {seconds} s") from None
    print(said)
    if re.search(r"^UNSATISFIABLE", said, re.M):
        return found
    if not re.search(r"^SATISFIABLE", said, re.M):
        raise Undecided(f"ABC gave no verdict ({' '.join(said.split()[-12:])})")
    values = np.zeros(len(variables), np.uint64)
    values[[int(index) for index in re.findall(r"pi0*(\d+)\S*=1", stem.with_suffix(".cex").read_text())]] = 1
    if not any(found := arise(values)):
        raise ToolError("ABC reported a mismatch, but its counterexample shows none.")
    return found
