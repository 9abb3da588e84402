"""A core as files that can stand beside any other core's in one design."""

import dataclasses
import re
from collections.abc import Sequence

from cardioflow.config.names import name_problem
from cardioflow.errors import UsageError
from cardioflow.rtl.core import Core, SourceFile
from cardioflow.rtl.hdl.text import modules_in, without_comments
from cardioflow.rtl.ip.description import Description, unused_name
from cardioflow.rtl.library import core_file, self_contained_sources
from cardioflow.rtl.templating import render_shipped

_STRING_OR_NAME = re.compile(r'"(?:\\.|[^"\\\n])*"|(?<![\w$\'])[A-Za-z_][\w$]*', re.ASCII)
_OTHER_UNIT = re.compile(r"^\s*(?:package|interface|primitive)\s+(\w+)", re.M)
_INCLUDE = re.compile(r'`include\s*["<]([^">\n]+)[">]')
_SHARED = "cardioflow_"
WRAPPER_SUFFIX = "_axi_lite"


def ip_name(core: Core, top: str | None = None) -> str:
    """The IP's top module: `top`, or else the core's own with the preset's name after it.

    Raises `UsageError` if `top` cannot name a module.
    """
    if top is None:
        preset = "" if core.preset == "default" else re.sub(r"[\W_]+", "_", f"_{core.preset}")
        return core.top + preset
    if problem := name_problem(top):
        raise UsageError(f"'{top}' cannot name a module.", problem)
    return top


def ip_files(ip: Description) -> list[SourceFile]:
    """The whole core as one Verilog file, and then its constants as a `.vh`."""
    sources = _used_sources(ip.core)
    headers = {file.name: file.text for file in sources if file.is_header}
    # Two presets have headers of the same name, so each inlines its own.
    text = "\n".join(_with_headers(file.text, headers) for file in sources if not file.is_header)
    text, checker = _renamed(text, ip.core.top, ip.name)
    text = _with_instance(text, ip.name, render_shipped("ip/checker_instance.v.j2", checker=checker))
    macros = dict.fromkeys(re.findall(r"`define\s+(\w+)", without_comments(text)))
    suffix = ".sv" if any(file.name.endswith(".sv") for file in sources) else ".v"
    return [
        SourceFile(ip.name + suffix, render_shipped("ip/core.v.j2", ip=ip, text=text, checker=checker, macros=macros)),
        SourceFile(f"{ip.name}.vh", render_shipped("ip/constants.vh.j2", ip=ip)),
    ]


def ip_core_name(ip: Description) -> str:
    """The name by which a FuseSoC core depends on the IP."""
    return f"cardioflow:ip:{ip.name}:{ip.version}"


def as_fusesoc_core(ip: Description, files: Sequence[SourceFile], vlnv: str) -> dict[str, str]:
    """The text of `files` and of a `.core` file that lists them, by relative path."""
    text = core_file(dataclasses.replace(ip.core, sources=tuple(files), depends=()), [], vlnv)
    return {f"{ip.name}.core": text, **{f"rtl/{file.name}": file.text for file in files}}


def with_header(ip: Description) -> Core:
    """The core under its own names, with the header in its top module's file and the licence in the others."""
    own = dataclasses.replace(ip, name=ip.core.top)

    def headed(file: SourceFile) -> SourceFile:
        template = "ip/header.j2" if own.name in modules_in(file.text) else "ip/licence.j2"
        return dataclasses.replace(file, text=render_shipped(template, ip=own) + file.text)

    return dataclasses.replace(ip.core, sources=tuple(map(headed, ip.core.sources)))


def _used_sources(core: Core) -> list[SourceFile]:
    """Leave out the files whose modules nothing instantiates, as a tool would take each for another top."""
    modules = {file: set(modules_in(file.text)) for file in self_contained_sources(core)}
    used = [file for file, own in modules.items() if core.top in own or not own or "`define" in file.text]
    for file in used:  # which grows
        words = set(re.findall(r"\w+", without_comments(file.text)))
        used += [other for other, own in modules.items() if other not in used and own & words]
    return [file for file in modules if file in used]


def _with_headers(text: str, headers: dict[str, str]) -> str:
    for include in reversed(list(_INCLUDE.finditer(without_comments(text)))):
        if include[1] in headers:
            others = {name: "" if name == include[1] else inner for name, inner in headers.items()}
            text = f"{text[: include.start()]}{_with_headers(headers[include[1]], others)}\n{text[include.end() :]}"
    return text


def _renamed(text: str, top: str, name: str) -> tuple[str, str]:
    """Start every module's name with `name`. Also gives a free name for the checker.

    A net or an instance that shares a module's name changes with it, which keeps the meaning without a parser.
    """
    bare = without_comments(text)
    words = list(_STRING_OR_NAME.finditer(bare))
    units = dict.fromkeys([top, *modules_in(text), *_OTHER_UNIT.findall(bare)])
    taken = {word[0] for word in words} - set(units)
    names = {top: name}
    if name in taken:
        names[name] = unused_name(name, taken)
    taken |= {name, name + WRAPPER_SUFFIX}
    for unit in list(units)[1:]:
        rest = f"lib_{unit.removeprefix(_SHARED)}" if unit.startswith(_SHARED) else unit.removeprefix(f"{top}_")
        names[unit] = unused_name(f"{name}_{rest}", taken)
    pieces, done = [], 0
    for word in words:
        if word[0] in names:
            pieces += [text[done : word.start()], names[word[0]]]
            done = word.end()
    return "".join([*pieces, text[done:]]), unused_name(f"{name}_stream_checker", taken)


def _with_instance(text: str, module: str, instance: str) -> str:
    """Put `instance` at the end of the module, or of each of its versions under an `ifdef`."""
    definition = rf"(?<![\w$`])module\s+(?:automatic\s+|static\s+)?{re.escape(module)}(?![\w$]).*?(?=\bendmodule\b)"
    for found in reversed(list(re.finditer(definition, without_comments(text), re.S))):
        text = f"{text[: found.end()]}\n{instance}{text[found.end() :]}"
    return text
