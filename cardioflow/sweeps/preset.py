"""Write a preset into a user's config, keeping its comments and layout."""

import io
import re
import shutil
import uuid
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap
from ruamel.yaml.error import CommentMark, YAMLError
from ruamel.yaml.tokens import CommentToken

from cardioflow.config.document import read_text
from cardioflow.config.parameters import Value
from cardioflow.config.project import CONFIG_NAME, load_project
from cardioflow.config.schema import PRESET_PATTERN
from cardioflow.errors import ConfigError, UsageError
from cardioflow.storage.cache import work_root
from cardioflow.storage.digest import digest
from cardioflow.storage.files import locked
from cardioflow.sweeps.grid import describe

# Where ruamel.yaml keeps, for each key, the comments that follow its value.
_AFTER_VALUE = 2
_OPENING = re.compile(r"(?: *(?:[#%].*)?\n)*--- *(?:#.*)?\n")


def check_preset_name(name: str) -> None:
    """Raise `UsageError` unless `name` can name a preset."""
    if not re.fullmatch(PRESET_PATTERN, name):
        raise UsageError(
            f"'{name}' cannot name a preset.", "Use up to 64 letters, digits, dots, dashes or underscores."
        )


def save_preset(
    config: Path | None, detector: str, name: str, parameters: Mapping[str, Value], varied: Collection[str] = ()
) -> tuple[Path, str]:
    """Make the preset give exactly `parameters`. Returns the config's path, and the settings that were replaced.

    A value that equals its default is written only if it was `varied`, or the preset has it already.
    """
    path = (load_project(config).path or Path(CONFIG_NAME)).resolve()
    with locked(work_root() / f"config-{digest(str(path))}.lock"):
        exists = path.exists()
        others = _other_presets(path if exists else None, detector, name)
        current = load_project(path if exists else None).detector(detector)
        old = current.presets.get(name, {})
        stated = {
            *old,
            *varied,
            *(key for key, value in parameters.items() if value != current.parameters[key].default),
        }
        settings = {key: value for key, value in parameters.items() if key in stated}
        # Beside the config, so that its relative paths hold while we check it.
        draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")
        try:
            text = _with_preset(read_text(path) if exists else "format: 1\n", detector, name, settings)
            draft.write_text(text, "utf-8", newline="\r\n" if exists and b"\r\n" in path.read_bytes() else "\n")
            saved = load_project(draft).detector(detector).resolve(name)
            if saved != parameters or _other_presets(draft, detector, name) != others:
                raise ConfigError("an alias ties that place to another")
            if exists:
                shutil.copymode(path, draft)
            draft.replace(path)
        except (YAMLError, ConfigError) as error:
            raise ConfigError(
                f"Cannot add the preset '{name}' to {path}, which is unchanged: {error}.",
                f"Add it by hand: {describe(settings)}",
            ) from None
        finally:
            draft.unlink(missing_ok=True)
    return path, describe({key: value for key, value in old.items() if value != parameters[key]})


def _other_presets(config: Path | None, detector: str, name: str) -> dict[tuple[str, str], dict[str, Value]]:
    project = load_project(config)
    detectors = [*project.own.values(), project.detector(detector)]
    return {(d.name, preset): d.resolve(preset) for d in detectors for preset in d.presets if preset != name}


def _with_preset(text: str, detector: str, name: str, settings: Mapping[str, Value]) -> str:
    yaml = YAML()
    yaml.preserve_quotes, yaml.width = True, 4096
    step, dash = _indentation(text)
    yaml.indent(mapping=step, sequence=dash + 2, offset=dash)
    # ruamel.yaml keeps no comment from before a `---`, nor those of a file that holds nothing else.
    opening = _OPENING.match(text + "\n")
    head = opening[0] if opening else ""
    body = text[len(head) :]
    document = yaml.load(body) or yaml.load(f"{body}\nformat: 1\n")
    _merge(document, {"detectors": {detector: {"presets": {name: dict(settings)}}}})
    stream = io.StringIO()
    yaml.dump(document, stream)
    return head + stream.getvalue()


def _indentation(text: str) -> tuple[int, int]:
    """How far the file indents a mapping, and a list's dash."""
    mapping = re.search(r"^\w+:.*\n(?: *(?:#.*)?\n)*( +)\w", text, re.M)
    dash = re.search(r"^( *)\w+:.*\n(?: *(?:#.*)?\n)*\1( *)- ", text, re.M)
    return len(mapping[1]) if mapping else 2, len(dash[2]) if dash else 2


def _merge(node: Any, changes: Mapping[str, Any]) -> None:
    for name, value in changes.items():
        # YAML reads a preset named 8 as a number.
        key = next((key for key in node if str(key) == name), name)
        if isinstance(value, dict) and isinstance(node.get(key), dict):
            _merge(node[key], value)
        elif key in node:
            node[key] = _commented(value)
        else:
            _append(node, key, _commented(value))


def _commented(value: Any) -> Any:
    return CommentedMap({key: _commented(item) for key, item in value.items()}) if isinstance(value, dict) else value


def _append(node: Any, key: str, value: Any) -> None:
    """Blank lines and comments that end the mapping belong to what follows it, so they move past the new key."""
    following = ""
    if node:
        holder, last = _last_entry(node)
        if token := holder.ca.items.get(last, [None] * 4)[_AFTER_VALUE]:
            own, _, following = token.value.partition("\n")
            token.value = own + "\n"
    node[key] = value
    if following:
        holder, last = _last_entry(node)
        holder.ca.items[last] = [None, None, CommentToken("\n" + following, CommentMark(0)), None]


def _last_entry(node: Any) -> tuple[Any, Any]:
    key = next(reversed(node))
    inner = node[key]
    return (
        _last_entry(inner) if isinstance(inner, CommentedMap) and inner and not inner.fa.flow_style() else (node, key)
    )
