"""A detector's parameters: their types, ranges and values."""

from collections.abc import Mapping
from dataclasses import dataclass

from cardioflow.config.quantities import parse_quantity
from cardioflow.config.schema import ParameterType
from cardioflow.errors import suggest

Value = int | float | bool | str

MAX_MAGNITUDE = 2**53
MAX_TEXT_CHARACTERS = 65_536
_SWITCH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


@dataclass(frozen=True)
class Parameter:
    """A detector parameter: its type, default, and allowed values."""

    name: str
    type: ParameterType
    default: Value
    min: float | None = None
    max: float | None = None
    choices: tuple[str, ...] = ()
    description: str = ""

    @property
    def allowed(self) -> str:
        """The values that it takes, in words."""
        if self.type in ("int", "float"):
            if self.min is not None and self.max is not None:
                return f"{self.min:g} to {self.max:g}"
            if self.min is not None:
                return f"at least {self.min:g}"
            return "any number" if self.max is None else f"at most {self.max:g}"
        return {"bool": "true, false", "choice": ", ".join(self.choices), "text": "text"}[self.type]

    def parse(self, value: object) -> Value:
        """Convert and range-check a value from YAML or the command line. Raises `ValueError` with a full sentence."""
        if isinstance(value, dict | list) or value is None:
            raise ValueError(f"{self.name} needs a single value ({self.allowed}).")
        word = str(value).strip().lower()
        if self.type == "text":
            if len(str(value)) > MAX_TEXT_CHARACTERS:
                raise ValueError(f"{self.name} is longer than the limit of {MAX_TEXT_CHARACTERS:,} characters.")
            return str(value)
        if self.type == "bool":
            if word not in _SWITCH:
                raise ValueError(f"{self.name} cannot be {value!r}. Use true or false.")
            return _SWITCH[word]
        if self.type == "choice":
            for choice in self.choices:
                if choice.lower() == word:
                    return choice
            raise ValueError(f"{self.name} cannot be {value!r}. {suggest(word, self.choices)}")
        return self._parse_number(value)

    def _parse_number(self, value: object) -> int | float:
        try:
            number = parse_quantity(value, self.name)
        except ValueError as error:
            raise ValueError(f"{self.name}: {error} (allowed: {self.allowed}).") from None
        if abs(number) > MAX_MAGNITUDE and self.min is None and self.max is None:
            raise ValueError(f"{self.name}: {number:g} is past the limit of 2^53.")
        lowest = -MAX_MAGNITUDE if self.min is None else self.min
        if not lowest <= number <= (MAX_MAGNITUDE if self.max is None else self.max):
            raise ValueError(f"{self.name}: {number:g} is out of range (allowed: {self.allowed}).")
        if self.type == "int" and not number.is_integer():
            raise ValueError(f"{self.name}: {number:g} is not a whole number (allowed: {self.allowed}).")
        return int(number) if number.is_integer() else number


def parse_setting(parameters: Mapping[str, Parameter], name: str, value: object) -> Value:
    """Convert a value for the parameter `name`. Raises `ValueError` for an unknown name or a bad value."""
    if name not in parameters:
        raise ValueError(f"unknown parameter '{name}'. {suggest(name, parameters)}")
    return parameters[name].parse(value)


def infer_type(name: str, default: object) -> ParameterType:
    """Infer a parameter's type from its name and default. A physical quantity is always a float."""
    if isinstance(default, bool):
        return "bool"
    try:
        number = parse_quantity(default, name)
    except ValueError:
        return "text"
    physical = name.endswith(("_hz", "_ms", "_s", "_mv", "_uv", "_mmhg", "_percent"))
    return "float" if physical or isinstance(default, float) or not number.is_integer() else "int"
