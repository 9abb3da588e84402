"""The Python API documents itself."""

import inspect
import re

import pytest

import cardioflow

FUNCTIONS = [name for name in cardioflow.__all__ if inspect.isfunction(getattr(cardioflow, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_has_each_argument_in_order_and_what_is_returned_and_raised(name):
    function = getattr(cardioflow, name)
    arguments, _, rest = inspect.getdoc(function).partition("\nReturns:\n")
    assert re.findall(r"^    (\w+): ", arguments, re.M) == list(inspect.signature(function).parameters)
    assert "\nRaises:\n" in rest
