"""Every outside tool that cardioflow knows, one module per family, each listing its `TOOLS`."""

import importlib
import pkgutil
from collections.abc import Iterable

from cardioflow.tools.tool import Found, Tool


def all_tools() -> list[Tool]:
    """Return the tools of every module in this package."""
    families = (importlib.import_module(f"{__name__}.{family.name}") for family in pkgutil.iter_modules(__path__))
    return [tool for family in families for tool in family.TOOLS]


def untested_versions(found: Iterable[Found]) -> list[str]:
    """A remark for each of these that is not the version that was tested."""
    tools = {tool.name: tool for tool in all_tools()}
    return [remark for each in found if (remark := tools[each.name].untested(each))]
