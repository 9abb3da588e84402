"""Jinja2, sandboxed and strict, with errors that name the template's line."""

import os
import re
import traceback
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import jinja2
from jinja2.bccache import Bucket
from jinja2.ext import Extension
from jinja2.lexer import Token, TokenStream
from jinja2.sandbox import SandboxedEnvironment

from cardioflow import resources
from cardioflow.config.names import is_keyword
from cardioflow.errors import ConfigError
from cardioflow.storage.cache import cache_root
from cardioflow.storage.digest import digest
from cardioflow.storage.files import write_atomically

# Each ASIC step is a process that renders templates, and the config's classes are slow to import.
if TYPE_CHECKING:
    from cardioflow.config.detector import TextFile

MAX_RENDERED_CHARACTERS = 16 << 20
_MAX_POWER_BITS = 1 << 16
_MAX_LOOP_STEPS = 5_000_000

_Environment = TypeVar("_Environment", bound=jinja2.Environment)


def bits_for(largest: int) -> int:
    """The width of an unsigned register that holds 0 to `largest`."""
    return max(1, int(largest).bit_length())


def literal(value: int, bits: int, signed: bool = False) -> str:
    """A sized Verilog constant such as `8'd200` or `-8'sd3`."""
    value = int(value)
    low, high = (-(1 << bits - 1), 1 << bits - 1) if signed or value < 0 else (0, 1 << bits)
    if not low <= value < high:
        raise ValueError(f"{value} does not fit in {bits} bits")
    return f"{'-' if value < 0 else ''}{bits}'{'s' if low else ''}d{abs(value)}"


def concat(parts: Iterable[object]) -> str:
    """Verilog's `{a, b}`, whose braces Jinja2 would take for its own."""
    return "{" + ", ".join(map(str, parts)) + "}"


def widened(name: str, bits: int, to_bits: int, signed: bool = False) -> str:
    """Return Verilog that zero-extends or sign-extends the signal `name` from `bits` to `to_bits`."""
    if (added := to_bits - bits) < 0:
        raise ValueError(f"{name} has {bits} bits, which is more than {to_bits}")
    return concat([f"{{{added}{{{name}[{bits - 1}]}}}}" if signed else literal(0, added), name]) if added else name


def identifier(name: str) -> str:
    """Return `name` as a Verilog identifier, escaped if it has to be."""
    return name if re.fullmatch(r"[A-Za-z_][\w$]*", name, re.ASCII) and not is_keyword(name) else f"\\{name} "


class _LineMarks(Extension):
    """Ends each line of a template's own text with its place."""

    def filter_stream(self, stream: TokenStream) -> Iterator[Token]:
        for token in stream:
            if (
                token.type == "data"
                and stream.filename
                and not Path(stream.filename).is_relative_to(resources.TEMPLATES)
            ):
                *lines, last = token.value.split("\n")
                marked = (f"{line}\0{stream.filename}:{token.lineno + n}\0\n" for n, line in enumerate(lines))
                token = Token(token.lineno, token.type, "".join(marked) + last)
            yield token


class _Sandbox(SandboxedEnvironment):
    """A Jinja2 sandbox that also bounds the operators and loops with which a template could use up memory or time."""

    intercepted_binops = frozenset({"*", "**"})
    loop_steps = 0

    def call_binop(self, context: Any, operator: str, left: Any, right: Any) -> Any:
        if operator == "**":
            huge = isinstance(left, int) and abs(right) * left.bit_length() > _MAX_POWER_BITS
        else:
            sequence, count = (left, right) if isinstance(right, int) else (right, left)
            huge = isinstance(sequence, str | list | tuple) and len(sequence) * count > MAX_RENDERED_CHARACTERS
        if huge:
            raise OverflowError(f"the result of '{operator}' is too large")
        return super().call_binop(context, operator, left, right)

    def counted_range(self, *arguments: int) -> range:
        steps = range(*arguments)
        self.loop_steps += len(steps)
        if self.loop_steps > _MAX_LOOP_STEPS:
            raise OverflowError(f"loops run past the limit of {_MAX_LOOP_STEPS:,} steps")
        return steps


class _CompiledTemplates(jinja2.BytecodeCache):
    """A bytecode cache, as compiling is most of a cached run's time. Jinja2 checks each entry against its template."""

    def __init__(self, variant: str) -> None:
        self._folder = cache_root() / "templates" / digest(Path(__file__), jinja2.__version__, variant)

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            bucket.bytecode_from_string((self._folder / bucket.key).read_bytes())

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            write_atomically(self._folder / bucket.key, bucket.bytecode_to_string())


def _shipped_loader() -> jinja2.BaseLoader:
    return jinja2.FileSystemLoader([resources.TEMPLATES / folder for folder in ("common", "", "detectors")])


def _environment(kind: type[_Environment], loader: jinja2.BaseLoader, marked: bool = False) -> _Environment:
    environment = kind(
        loader=loader,
        bytecode_cache=_CompiledTemplates(f"{kind.__name__} {marked}"),
        extensions=[_LineMarks] if marked else [],
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(bits_for=bits_for, literal=literal)
    environment.filters.update(concat=concat, widened=widened, identifier=identifier)
    return environment


class Templates:
    """Renders `files`, which may include each other by file name, and cardioflow's own templates."""

    def __init__(self, files: Iterable["TextFile"] = (), *, marked: bool = False) -> None:
        self._files = files = tuple(files)
        by_name = {file.path.name: file for file in files}
        self._paths = {str(file.path) for file in by_name.values()}

        def load(name: str) -> tuple[str, str, Callable[[], bool]] | None:
            file = by_name.get(name)
            return (file.text, str(file.path), lambda: True) if file else None

        loader = jinja2.ChoiceLoader([jinja2.FunctionLoader(load), _shipped_loader()])
        self._environment = sandbox = _environment(_Sandbox, loader, marked)
        sandbox.globals.update(range=sandbox.counted_range)

    def render(self, name: str, context: Mapping[str, Any]) -> str:
        """Render the template `name`. Raises `ConfigError`, with the template's line, if that fails."""
        pieces, size = [], 0
        with _located_errors(name, self._paths):
            for piece in self._environment.get_template(name).generate(context):
                pieces.append(piece)
                size += len(piece)
                if size > MAX_RENDERED_CHARACTERS:
                    raise OverflowError(f"it renders to more than {MAX_RENDERED_CHARACTERS >> 20} MiB")
        return "".join(pieces)

    def origins(self, file: "TextFile", context: Mapping[str, Any], home: Path) -> tuple[str, ...]:
        """For each line that `file` renders to, the place in a template that made it, relative to `home`."""
        place, places = f"{file.path}:{file.text.count(chr(10)) + 1}", []
        # A line with no mark comes from an expression or from one of our templates, and takes the next mark.
        for line in reversed(Templates(self._files, marked=True).render(file.path.name, context).split("\n")):
            place = line.split("\0")[1] if line.count("\0") > 1 else place
            places.append(os.path.relpath(place, home))
        return tuple(reversed(places))

    def evaluate(self, expression: str, context: Mapping[str, Any], place: str) -> Any:
        """Evaluate a Jinja2 expression. Raises `ConfigError`, naming `place`, if that fails."""
        with _located_errors(f"{place}: '{expression}'", self._paths):
            value = self._environment.compile_expression(expression, undefined_to_none=False)(context)
            str(value)  # an undefined name fails only once it is used
        return value


@contextmanager
def _located_errors(place: str, paths: Collection[str] = ()) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename in paths]
        if frames:
            place = f"{frames[-1].filename}:{frames[-1].lineno}"
        cause = getattr(error, "message", None) or error
        if isinstance(error, jinja2.TemplateNotFound):
            cause = f"'{error.name}' is not among the detector's sources"
        raise ConfigError(f"{place}: {str(cause).rstrip('.')}.", "Fix the template or expression.") from error


def render_shipped(name: str, /, **context: Any) -> str:
    """Render a file of cardioflow's `templates/` folder, such as `fpga/pins.xdc.j2`.

    These hold none of a user's code, so they go without the sandbox, which is slow on a layout and limits its size.
    """
    with _located_errors(name):
        return _environment(jinja2.Environment, _shipped_loader()).get_template(name).render(context)
