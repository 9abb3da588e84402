"""Drive the Earley array's RTL on its own, and make random grammars for it."""

import subprocess
from dataclasses import dataclass, field
from pathlib import Path

from cardioflow.config.detector import TextFile
from cardioflow.detectors.earley.notation import TERMINALS
from cardioflow.errors import ConfigError
from cardioflow.rtl.render import load_core
from cardioflow.rtl.templating import Templates
from cardioflow.tools.catalog.base import IVERILOG, VVP

BENCH = Path(__file__).with_name("earley_array_bench.v.j2")
# The attributes of the first segment take two cycles.
CYCLES_BEFORE_STEP_1 = 2


@dataclass
class Parse:
    # (step, processing element, nonterminal), both counted from 1, of every bit that was set in any cycle.
    cells: set = field(default_factory=set)
    length: int | None = None
    shape: str | None = None


def earley(preset="default", **overrides):
    return load_core("earley", preset=preset, overrides=overrides)


def run_array(core, terminals, *, durations=None, steepests=None, gap=0, level=0, previous=0):
    """The parse of every full window of a stream of segments."""
    attributes = zip(terminals, durations or [1] * len(terminals), steepests or [0] * len(terminals), strict=True)
    lines = [f"{TERMINALS.index(name)} {time} {slope} {gap} {level} {previous}\n" for name, time, slope in attributes]
    Path("segments.txt").write_text("".join(lines))
    bench = Templates([TextFile(BENCH, BENCH.read_text())]).render(BENCH.name, {"design": core.design})
    Path("bench.v").write_text("".join(file.text for file in core.sources) + bench)
    subprocess.run([*IVERILOG.find().command, "-g2005", "-s", "bench", "-o", "bench", "bench.v"], check=True)
    printed = subprocess.run([*VVP.find().command, "-n", "bench"], check=True, capture_output=True, text=True).stdout

    parses = [Parse()]
    for kind, *words in map(str.split, printed.splitlines()):
        if kind == "cell":
            parses[-1].cells.add((int(words[0]) + 1 - CYCLES_BEFORE_STEP_1, int(words[1]), words[2]))
        elif kind == "match":
            parses[-1].length = int(words[0])
            parses[-1].shape = core.design.shape_labels[int(words[1])] if parses[-1].length else None
        else:
            parses.append(Parse())
    return parses[core.design.segments - 1 : -1]


def random_grammar(random, *, condition=lambda: "", **overrides):
    """A core with a random grammar, and its rules as a mapping from a name to alternatives, each a list of words."""
    while True:
        names = ["top", "a", "b", "c"][: random.randint(2, 4)]
        symbols = names + 2 * random.sample(TERMINALS, random.randint(2, 3))

        def alternative(symbols=symbols):
            words = random.choices(symbols, k=random.choice([1, 1, 2, 2, 2, 3, 4]))
            return [word + "?" * (random.random() < 0.15) for word in words]

        rules = {name: [alternative() for _ in range(random.randint(2, 4))] for name in names}
        text = "\n".join(f"{name} -> {' '.join(body)} {condition()}" for name in names for body in rules[name])
        try:
            return earley(grammar=text, **overrides), rules
        except ConfigError:
            continue
