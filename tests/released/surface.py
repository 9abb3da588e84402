"""What programs can see of cardioflow, as plain data. Run as a script at a release to write its `surface.json`."""

import dataclasses
import inspect
import json
import pkgutil
import sys

import click
from cardioflow.config.json_schema import json_schema

import cardioflow
from cardioflow.cli import cli
from cardioflow.config.project import built_in_names, load_project


def commands(group=cli, prefix=""):
    """Each command's flags, each with whether it takes a value, and any choices."""
    found = {}
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        if isinstance(command, click.Group):
            found |= commands(command, f"{name} ")
            continue
        found[prefix + name] = {
            flag: {"is_flag": getattr(option, "is_flag", False), "choices": list(getattr(option.type, "choices", ()))}
            for option in command.params
            for flag in option.opts
        }
    return found


def config_keys():
    schema = json.loads(json_schema())
    return {name: list(section["properties"]) for name, section in {"top": schema, **schema["$defs"]}.items()}


def detectors():
    found = {}
    for name in built_in_names():
        detector = load_project().detector(name)
        parameters = {key: {"type": p.type, "choices": list(p.choices)} for key, p in detector.parameters.items()}
        found[name] = {
            "parameters": parameters,
            "presets": list(detector.presets),
            "kinds": detector.events.kinds,
            "columns": {key: field.unit for key, field in detector.events.fields.items()},
        }
    return found


def api():
    """Each name's module and parameters, a positional one with its place, and a class's attributes."""
    found = {}
    for name in cardioflow.__all__:
        item = getattr(cardioflow, name)
        parameters = list(inspect.signature(item).parameters.values())
        found[name] = {
            "positional": {str(i): p.name for i, p in enumerate(parameters) if p.kind is p.POSITIONAL_OR_KEYWORD},
            "optional": [p.name for p in parameters if p.default is not p.empty],
            "attributes": [
                *(key for key in (vars(item) if inspect.isclass(item) else ()) if not key.startswith("_")),
                *(field.name for field in (dataclasses.fields(item) if dataclasses.is_dataclass(item) else ())),
            ],
        }
    return found


def surface():
    return {"commands": commands(), "config": config_keys(), "detectors": detectors(), "api": api()}


if __name__ == "__main__":
    paths = {
        "homes": {name: getattr(cardioflow, name).__module__ for name in cardioflow.__all__},
        "modules": [m.name for m in pkgutil.walk_packages(cardioflow.__path__, "cardioflow.") if "__" not in m.name],
    }
    json.dump({"surface": surface(), **paths}, sys.stdout, indent=1)
