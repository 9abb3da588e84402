"""Validate a document against a schema class, turning each problem into a located sentence."""

import typing
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from cardioflow.config.document import Document, Location
from cardioflow.errors import suggest

Model = TypeVar("Model", bound=BaseModel)

_RANGE_ERRORS = {"greater_than_equal", "less_than_equal", "greater_than", "less_than"}
_SHAPES = {
    "dict_type": "a mapping of `name: value` lines",
    "model_type": "a mapping of `name: value` lines",
    "list_type": "a list, such as [a, b]",
    "string_type": "text",
}


def validate(document: Document, schema: type[Model]) -> Model:
    """Record every problem in `document`, and return what is valid so that later checks still run."""
    data = {} if document.data is None else document.data
    first_round = True
    while True:
        try:
            return schema.model_validate(data)
        except ValidationError as error:
            problems = error.errors()
        places = {_existing_part(data, problem["loc"]): problem for problem in problems}
        if first_round:
            for problem in problems:
                document.complain(problem["loc"], _describe(problem, schema, _existing_part(data, problem["loc"])))
        first_round = False
        if () in places:
            document.raise_problems()
        # Deepest and last first, so that no removal moves another's target.
        for place in sorted(places, key=lambda p: (len(p), p[-1] if isinstance(p[-1], int) else 0), reverse=True):
            container = data
            for key in place[:-1]:
                container = container[key]
            del container[place[-1]]


def _existing_part(data: Any, location: Location) -> Location:
    for depth, key in enumerate(location):
        in_list = isinstance(data, list) and isinstance(key, int)
        if not (in_list or (isinstance(data, dict) and key in data)):
            return location[:depth]
        data = data[key]
    return location


def _describe(problem: Mapping[str, Any], schema: type[BaseModel], place: Location) -> str:
    location, kind = problem["loc"], problem["type"]
    name = next((key for key in reversed(place) if isinstance(key, str)), "the file")
    if kind == "extra_forbidden":
        return f"unknown key '{name}'. {suggest(name, _section_at(schema, location[:-1]).model_fields)}"
    if kind == "missing":
        return f"{name} needs the key '{location[-1]}'."
    if kind in _RANGE_ERRORS:
        return f"{name}: {problem['input']} is out of range; {_range(schema, location)}."
    if kind == "string_pattern_mismatch":
        return f"{problem['input']!r} cannot be a name. Start with a letter; use letters, digits and underscores."
    if kind == "literal_error":
        choices = [choice.strip(" '") for choice in problem["ctx"]["expected"].replace(" or ", ",").split(",")]
        return f"{name} cannot be {problem['input']!r}. {suggest(str(problem['input']), choices)}"
    if kind in _SHAPES:
        return f"{name} must be {_SHAPES[kind]}."
    message = problem["msg"].removeprefix("Value error, ")
    return f"{name}: {message[0].lower()}{message[1:]}."


def _range(schema: type[BaseModel], location: Location) -> str:
    declared = _section_at(schema, location[:-1]).model_fields.get(str(location[-1]))
    words = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
    bounds = [
        f"{word} {getattr(rule, attribute):g}"
        for rule in (declared.metadata if declared else ())
        for attribute, word in words.items()
        if hasattr(rule, attribute)
    ]
    return f"it must be {' and '.join(bounds)}"


def _section_at(schema: type[BaseModel], location: Location) -> type[BaseModel]:
    keys = iter(location)
    for key in keys:
        if declared := schema.model_fields.get(str(key)):
            schema, containers = next(_sections_in(declared.annotation, 0), (schema, 0))
            for _ in range(containers):
                next(keys, None)
    return schema


def _sections_in(annotation: Any, containers: int) -> Iterator[tuple[type[BaseModel], int]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation, containers
    for argument in typing.get_args(annotation):
        yield from _sections_in(argument, containers + (typing.get_origin(annotation) in (dict, list)))
