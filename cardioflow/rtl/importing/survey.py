"""Which of a folder's files make up a design, and which module is its top."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from cardioflow.config.assembly import HDL_SUFFIXES
from cardioflow.config.document import read_hdl
from cardioflow.errors import UsageError, suggest
from cardioflow.rtl.hdl.design import VHDL_SUFFIXES
from cardioflow.rtl.hdl.text import folders_under, without_comments, without_vhdl_comments

_VERILOG_UNIT = re.compile(
    r"(?<![\w$`])(module|package|interface)\s+(?:automatic\s+|static\s+)?(\w+)(.*?)\bend(?:\1)\b", re.S
)
_VHDL_UNIT = re.compile(
    r"(?:^|(?<=;))\s*(?:(entity|package)\s+(?:body\s+)?|(architecture)\s+\w+\s+of\s+)(\w+)\s+is\b", re.M
)
_BENCH_NAME = re.compile(r"(^|_)(tb|test_?bench|bench)\d*($|_)", re.I)


@dataclass(frozen=True)
class Unit:
    """A module, entity, architecture, package or interface."""

    kind: str
    name: str
    path: Path
    body: str

    @property
    def is_module(self) -> bool:
        return self.kind in ("module", "entity")

    @property
    def is_vhdl(self) -> bool:
        return self.path.suffix.lower() in VHDL_SUFFIXES

    @property
    def takes_a_word(self) -> bool:
        """Whether it is a module with a multi-bit input."""
        pattern = r":\s*in\s+(std_logic_vector|signed|unsigned|integer)" if self.is_vhdl else r"\binput\b[\w\s]*\["
        return self.is_module and bool(re.search(pattern, self.body))

    @property
    def is_bench(self) -> bool:
        """Whether it is a testbench: a module that is named as one, or that has no input."""
        has_input = re.search(r":\s*in\b" if self.is_vhdl else r"\binput\b|`|^[^;]*\(\s*\w+(\.\w+)?\s+\w+", self.body)
        has_ports = self.is_vhdl or not re.match(r"\s*(\(\s*\))?\s*;", self.body)
        return self.is_module and (bool(_BENCH_NAME.search(self.name)) or not (has_input and has_ports))


class Survey:
    """An index of the HDL units under some paths, built without a parser. Raises `UsageError` if there is no module."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self.folders = [folder.resolve() for path in paths for folder in _folders(path)]
        self.texts = {path: read_hdl(path) for path in _hdl_files(paths)}
        self.units = [unit for path, text in self.texts.items() for unit in _units(path, text)]
        self._words = {unit: set(re.findall(r"\w+", re.sub(r'"[^"\n]*"', "", unit.body))) for unit in self.units}
        if not any(unit.is_module for unit in self.units):
            raise UsageError(
                f"No module or entity is in {', '.join(map(str, paths))}.",
                f"Give the design's folder, or its files ({', '.join(HDL_SUFFIXES)}).",
            )

    def module(self, name: str) -> Unit:
        """Return the module or entity of this name. Raises `UsageError` if no file defines it."""
        modules = [unit for unit in self.units if unit.is_module]
        if found := [unit for unit in modules if unit.name == (name.lower() if unit.is_vhdl else name)]:
            return _likeliest(found, None)
        raise UsageError(f"No file defines the module '{name}'.", suggest(name, (unit.name for unit in modules), 12))

    def levels(self) -> Iterator[list[Unit]]:
        """The modules that nothing but a testbench uses, then those that they use, and so on down."""
        modules = [self.module(name) for name in dict.fromkeys(u.name for u in self.units if u.is_module)]
        left = [unit for unit in modules if not unit.is_bench]
        while left:
            used = {inner.name for unit in left for inner in self.closure(unit)[1:] if inner.name != unit.name}
            level = [unit for unit in left if unit.name not in used] or left
            yield level
            left = [unit for unit in left if unit not in level]

    def is_tested(self, module: Unit) -> bool:
        """Whether a testbench instantiates the module."""
        benches = {unit.name for unit in self.units if unit.is_bench}
        return any(module in self._used_by(unit) for unit in self.units if unit.name in benches)

    def wired_beside(self, module: Unit) -> tuple[str, list[str]]:
        """Find a testbench that wires the module to others outside its hierarchy. Returns its name, and theirs."""
        inside = {unit.name for unit in self.closure(module)}
        for bench in (unit for unit in self.units if unit.is_bench and module in self._used_by(unit)):
            others = [unit for unit in self._used_by(bench) if unit.takes_a_word and not unit.is_bench]
            if names := [unit.name for unit in others if unit.name not in inside]:
                return bench.name, names
        return "", []

    def closure(self, top: Unit) -> list[Unit]:
        """`top`, and then all that it needs."""
        found = [top]
        for unit in found:
            found += [inner for inner in self._used_by(unit) if inner not in found]
        return found

    def files(self, top: Unit) -> list[Path]:
        """Return the files that the top needs: those of its units, and of macros that they use but do not include."""
        paths = list(dict.fromkeys(unit.path for unit in self.closure(top)))
        known = "\n".join(without_comments(self.texts[path]) for path in (*paths, *self.included(paths)))
        lacking = set(re.findall(r"`(?:ifn?def\s+)?(\w+)", known)) - set(re.findall(r"`define\s+(\w+)", known))
        with_units = {unit.path for unit in self.units if unit.is_module}
        for path, text in sorted(self.texts.items(), key=lambda item: item[0] in with_units):
            defined = lacking & set(re.findall(r"`define\s+(\w+)", without_comments(text)))
            # A macro that only a testbench defines, such as SIMULATION, is meant to be off.
            if defined and (path not in with_units or any(re.search(rf"`{name}\b", known) for name in defined)):
                paths.append(path)
                lacking -= defined
        return sorted(paths)

    def included(self, paths: Iterable[Path]) -> list[Path]:
        """Return the other files that `paths` include, directly or not."""
        found = list(given := list(paths))
        for path in found:
            for written in re.findall(r'`include\s*"([^"]+)"', without_comments(self.texts[path])):
                name = PureWindowsPath(written).name.lower()
                found += [other for other in self.texts if other.name.lower() == name and other not in found][:1]
        return found[len(given) :]

    def _used_by(self, unit: Unit) -> list[Unit]:
        words = self._words[unit]
        lowered = {word.lower() for word in words}
        groups: dict[tuple[str, str], list[Unit]] = {}
        for other in self.units:
            named = other.name.lower() in lowered if unit.is_vhdl or other.is_vhdl else other.name in words
            is_own = unit.is_vhdl and other.is_vhdl and other.name == unit.name and other.kind != unit.kind
            if is_own or (named and other.name != unit.name and other.kind != "architecture" and _is_use(unit, other)):
                groups.setdefault((other.kind, other.name), []).append(other)
        return [_likeliest(copies, unit) for copies in groups.values()]


def _is_use(user: Unit, other: Unit) -> bool:
    """Whether the name stands for the unit, and is not just that of some signal."""
    if not other.is_module:
        return True
    name = re.escape(other.name)
    instance = (
        rf":\s*(component\s+|entity\s+\w+\.)?{name}\b" if user.is_vhdl else rf"(?<![.\w]){name}\b\s*(#|\w+\s*[(\[]|\()"
    )
    return bool(re.search(instance, user.body, re.I))


def _likeliest(copies: list[Unit], user: Unit | None) -> Unit:
    """Of several definitions, the one nearest to its user, and in a file of its own name."""
    return max(
        copies,
        key=lambda unit: (
            bool(user and unit.path == user.path),
            bool(user and unit.path.parent == user.path.parent),
            unit.path.stem.lower() == unit.name.lower(),
            -len(unit.path.parts),
        ),
    )


def _folders(path: Path) -> Iterator[Path]:
    if not path.exists():
        raise UsageError(f"{path} does not exist.", "Give the design's folder, or its files.")
    return folders_under(path if path.is_dir() else path.parent)


def _hdl_files(paths: Sequence[Path]) -> Iterator[Path]:
    for path in paths:
        inner = (file for folder in folders_under(path) for file in sorted(folder.iterdir()))
        for file in inner if path.is_dir() else [path]:
            if file.suffix.lower() in HDL_SUFFIXES and file.is_file() and not file.name.startswith("."):
                yield file.resolve()


def _units(path: Path, text: str) -> Iterator[Unit]:
    if path.suffix.lower() not in VHDL_SUFFIXES:
        bare = without_comments(text)
        # An import outside any module serves them all.
        imports = " ".join(re.findall(r"\w+(?=\s*::)", _VERILOG_UNIT.sub("", bare)))
        yield from (Unit(m[1], m[2], path, f"{m[3]} {imports}") for m in _VERILOG_UNIT.finditer(bare))
        return
    bare = without_vhdl_comments(text).lower()
    uses, starts = " ".join(re.findall(r"\buse\s+\w+\.(\w+)", bare)), list(_VHDL_UNIT.finditer(bare))
    for start, end in zip(starts, [*(later.start() for later in starts[1:]), len(bare)], strict=False):
        kind = start[1] or start[2]
        yield Unit("body" if " body " in start[0] else kind, start[3], path, f"{bare[start.end() : end]} {uses}")
