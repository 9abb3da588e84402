"""Add a detector's entry to a config, leaving every other line as it is."""

import json
import os
import re
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from cardioflow.config.document import read_text
from cardioflow.errors import ConfigError

_LEAST_FOR_A_GLOB = 3


def yaml_text(value: object) -> str:
    """Format a value as one line of YAML."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{yaml_text(key)}: {yaml_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(yaml_text, value)) + "]"
    if isinstance(value, float):
        return f"{value:g}"
    is_plain = isinstance(value, str) and re.fullmatch(r"(?!(?i:null|true|false)$)[A-Za-z_.][\w./*+-]*", value)
    return str(value) if is_plain else json.dumps(value, ensure_ascii=False)


def source_patterns(paths: Sequence[Path], home: Path) -> list[str]:
    """Return `sources` entries for the paths, with a glob where all of a folder's files of one suffix are wanted."""
    patterns = []
    for path in paths:
        kind = {other for other in path.parent.iterdir() if other.suffix == path.suffix}
        as_glob = len(kind) >= _LEAST_FOR_A_GLOB and kind <= set(paths) and not re.search(r"[*?[]", str(path.parent))
        patterns.append(os.path.relpath(path.with_name(f"*{path.suffix}") if as_glob else path, home))
    return list(dict.fromkeys(patterns))


@contextmanager
def drafted(config: Path, entry: str) -> Iterator[Path]:
    """Yield a temporary copy of `config` with the entry added. It lies beside it, so that relative paths still work."""
    exists = config.exists()
    draft = config.with_name(f".{config.name}.{uuid.uuid4().hex[:8]}")
    try:
        text = _with_entry(read_text(config) if exists else "format: 1\n", entry, config)
        draft.write_text(text, "utf-8", newline="\r\n" if exists and b"\r\n" in config.read_bytes() else "\n")
        if exists:
            shutil.copymode(config, draft)
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def _with_entry(text: str, entry: str, config: Path) -> str:
    text = re.sub(r"^detectors: *\{ *\}", "detectors:", text.rstrip("\n") + "\n", flags=re.M)
    if not re.search(r"^\W?detectors\W? *:", text, re.M):
        text += "\ndetectors:\n"
    block = re.search(r"^detectors: *(?:#.*)?\n((?:(?:#.*)?\n)*+ .*\n)*", text, re.M)
    if not block:
        raise ConfigError(
            f"Cannot add to the detectors of {config}, which is unchanged.", f"Add this by hand:\n{entry}"
        )
    first = re.search(r"^( +)[^\s#]", block[0], re.M)
    lines = "".join(f"{first[1] if first else '  '}{line}\n" for line in entry.splitlines())
    return text[: block.end()] + "\n" * bool(first) + lines + text[block.end() :]
