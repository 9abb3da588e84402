"""Read a YAML file into plain data that remembers its lines, within fixed limits."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from cardioflow.errors import ConfigError

MAX_BYTES = 1 << 20
MAX_SOURCE_BYTES = 16 << 20
MAX_DEPTH = 32
MAX_VALUES = 100_000

Location = tuple[str | int, ...]

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?\d{1,30}", re.ASCII)
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


@dataclass
class Document:
    """A parsed file, and the problems found in it so far."""

    path: Path
    data: Any = None
    lines: dict[Location, int] = field(default_factory=dict)
    problems: list[tuple[int, str]] = field(default_factory=list)

    def complain(self, location: Location, text: str) -> None:
        """Record a problem at the line of `location`, or of its nearest parent that is in the file."""
        while location and location not in self.lines:
            location = location[:-1]
        self.problems.append((self.lines.get(location, 1), text))

    def raise_problems(self) -> None:
        """Raise one `ConfigError` that lists every recorded problem by line, if there are any."""
        if self.problems:
            lines = (f"{self.path}:{line}: {text}" for line, text in sorted(set(self.problems)))
            raise ConfigError("\n".join(lines))


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """Read a text file in UTF-8, or in UTF-16 with a byte-order mark, and normalise its line ends.

    Raises `ConfigError` if it is unreadable, is not such text, or is larger than `limit` bytes.
    """
    raw = _read_bytes(path, limit)
    wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = raw.decode("utf-16" if wide else "utf-8-sig")
        bad_at = raw.find(b"\0") if "\0" in text else -1
    except UnicodeDecodeError as error:
        bad_at = error.start
    if bad_at >= 0:
        line = raw.count(b"\n", 0, bad_at) + 1
        raise ConfigError(f"{path}:{line}: this is not UTF-8 text.", "Save the file as UTF-8.")
    return re.sub(r"\r\n?", "\n", text)


def read_hdl(path: Path) -> str:
    """Decode HDL or a memory file, in any common encoding. Only comments and strings depend on the code page."""
    raw = _read_bytes(path, MAX_SOURCE_BYTES)
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 4 * raw.rstrip(b"\0").count(0) > len(raw):
        encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    # DOS ends a file with Ctrl-Z, and code that was pasted from a page has no-break spaces.
    text = text.rstrip("\0\x1a").replace("\xa0", " ").replace("\ufeff", "")
    if "\0" in text:
        raise ConfigError(f"{path} is not a text file.", "Is it the right file?")
    return re.sub(r"\r\n?", "\n", text)


def _read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise ConfigError(f"Cannot read {path}: {error.strerror}.", "Check the path.") from None
    if len(raw) > limit:
        raise ConfigError(f"{path} is larger than the limit of {limit >> 20} MiB.", "Is it the right file?")
    return raw


def read_document(path: Path) -> Document:
    """Parse a YAML file.

    A syntax error or an exceeded limit raises `ConfigError`. Duplicate keys are recorded as the document's problems.
    """
    document = Document(path)
    text = read_text(path)
    events = yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    builder = _Builder(document, events)
    try:
        starts = (event for event in events if isinstance(event, yaml.DocumentStartEvent))
        for number, _ in enumerate(starts):
            first = next(events)
            content = builder.value(first, ())
            if number == 0:
                document.data = content
            elif content is not None:
                raise builder.refuse(first, "a config holds one YAML document; remove the `---` above.")
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = "Indent with spaces, not tabs." if "\t" in text else "Check the indentation, quotes and colons."
        raise ConfigError(f"{path}:{line}: not valid YAML: {error.problem}.", hint) from None
    except yaml.YAMLError:
        raise ConfigError(f"{path} holds control characters.", "Save it as plain UTF-8 text.") from None
    return document


class _Builder:
    """Builds the data from parser events, as a YAML loader would hide duplicates and expand aliases without bound."""

    def __init__(self, document: Document, events: Iterator[Any]) -> None:
        self.document = document
        self.events = events
        self.anchors: dict[str, Any] = {}
        self.values = 0

    def refuse(self, event: Any, text: str) -> ConfigError:
        return ConfigError(f"{self.document.path}:{event.start_mark.line + 1}: {text}")

    def value(self, event: Any, location: Location) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.refuse(event, f"no finished anchor is named '{event.anchor}'.")
            return self.copy(self.anchors[event.anchor], event, len(location))
        self.count(event, len(location))
        self.document.lines.setdefault(location, event.start_mark.line + 1)
        if event.tag not in (None, "!", "tag:yaml.org,2002:str"):
            raise self.refuse(event, f"the YAML tag '{event.tag}' is not supported; write a plain value.")
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style or event.tag else _plain_scalar(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self.events), yaml.SequenceEndEvent):
                value.append(self.value(item, (*location, len(value))))
        else:
            value = self.mapping(location)
        if event.anchor:
            self.anchors[event.anchor] = value
        return value

    def mapping(self, location: Location) -> dict[str, Any]:
        own: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            key: Any = event
            if not isinstance(event, yaml.ScalarEvent):
                raise self.refuse(key, "a key must be a plain name.")
            where, line = (*location, key.value), key.start_mark.line + 1
            first_line = self.document.lines.setdefault(where, line)
            if key.value in own:
                text = f"'{key.value}' is already set on line {first_line}; keep one of them."
                self.document.problems.append((line, text))
            own[key.value] = self.value(next(self.events), where)
        merged = own.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if isinstance(defaults, dict):
                own = {**defaults, **own}
            else:
                self.document.complain((*location, "<<"), "'<<' merges mappings only.")
        return own

    def copy(self, value: Any, alias: Any, depth: int) -> Any:
        self.count(alias, depth)
        if isinstance(value, dict):
            return {key: self.copy(item, alias, depth + 1) for key, item in value.items()}
        if isinstance(value, list):
            return [self.copy(item, alias, depth + 1) for item in value]
        return value

    def count(self, event: Any, depth: int) -> None:
        self.values += 1
        if depth > MAX_DEPTH:
            raise self.refuse(event, f"nested deeper than the limit of {MAX_DEPTH} levels.")
        if self.values > MAX_VALUES:
            raise self.refuse(event, f"more than the limit of {MAX_VALUES:,} values, with aliases expanded.")


def _plain_scalar(text: str) -> Any:
    """Convert an unquoted scalar as YAML 1.2 does: `1e6` is a number, `010` is ten and `no` is a string."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) else text
