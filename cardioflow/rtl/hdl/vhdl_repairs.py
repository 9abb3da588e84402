"""Work round what GHDL gets wrong: in the VHDL that it is given, and in the Verilog that it writes."""

import re
from collections.abc import Iterable, Iterator, Sequence

from cardioflow.config.names import is_keyword
from cardioflow.rtl.hdl.text import without_vhdl_comments
from cardioflow.rtl.templating import render_shipped

_UNIT = re.compile(
    r"(?P<context>(?:\b(?:library|use|context)\s[^;]*;\s*)*)"
    r"\b(?:(?:entity|package)|(?P<body>architecture\s+\w+\s+of|package\s+body))\s+(?P<name>\w+)\s+is\b",
    re.I,
)
_REMAINDER, _SIGNS_DIFFER = r"$signed(\1) % $signed(\2)", r"($signed(\1) < 0) != ($signed(\2) < 0)"
# What GHDL 5 writes wrongly as Verilog: signed remainders, a signed minimum or maximum, and latches.
_REPAIRS = (
    (r"= (\S+ ?) % (\S+ ?); // srem", f"= {_REMAINDER};"),
    (r"= (\S+ ?) % (\S+ ?); // smod", rf"= {_REMAINDER} + ({_REMAINDER} != 0 && {_SIGNS_DIFFER} ? $signed(\2) : 0);"),
    (r"^  (\w+) <= (.*) when (.*) else (.*);", r"  assign \1 = \3 ? \2 : \4;"),
    (r"^  always @\((?!posedge|negedge)(.+)\)\n((?:  /\*.*\n)?)    (\S+) <=", r"  always @*\n\2    if (\1) \3 ="),
)
# The keywords that it writes as keywords. It escapes a name that is one of these.
_WRITTEN_BY_GHDL = {
    *("module", "endmodule", "input", "output", "inout", "wire", "reg", "localparam", "assign", "initial", "always"),
    *("posedge", "negedge", "or", "if", "else", "case", "endcase", "default", "begin", "end", "signed", "unsigned"),
}
_INITIALISED_SIGNAL = re.compile(r"^(  always @\*\n.* = (.*);) // \(isignal\)\n  initial\n.* <?= (.*);", re.M)
# In a product wider than 32 bits, it puts zeros before a negative constant.
_LOST_SIGN = re.compile(r"(?<='b)0+(?=1[01]{31}\).*// smul$)", re.M)
_BITS_OF_CONSTANT = re.compile(r"\b\d+'b(\w+)\[(\d+)(?::(\d+))?\]")


def with_fixed_operators(texts: Sequence[str]) -> Iterator[str]:
    """Yield each VHDL file with operator definitions that override the IEEE packages'. Every line keeps its number."""
    code = [without_vhdl_comments(text) for text in texts]
    units = [list(_UNIT.finditer(each)) for each in code]
    inherited = {unit["name"].lower(): unit["context"] for each in units for unit in each if not unit["body"]}
    needs_abs = not any(re.search(r'\bfunction\s+"abs"', each, re.I) for each in code)
    for text, its_units in zip(texts, units, strict=True):
        for unit in reversed([unit for unit in its_units if unit["body"]]):
            context = (inherited.get(unit["name"].lower(), "") + unit["context"]).lower()
            packages = re.findall(r"\bieee\s*\.\s*(\w+)", context.replace("ieee_std_context", "numeric_std"))
            operators = render_shipped("import/operators.vhd.j2", packages=packages, needs_abs=needs_abs)
            text = f"{text[: unit.end()]} {' '.join(operators.split())}{text[unit.end() :]}"
        yield text


def repaired(verilog: str, names: Iterable[str] = ()) -> str:
    """Fix the known bugs in GHDL's Verilog. `names` are the words of the VHDL, some of which Verilog may reserve."""
    for name in {name for name in names if is_keyword(name)} - _WRITTEN_BY_GHDL:
        verilog = re.sub(rf"(?<![\w$\\]){name}\b(?![^\n]*\*/)", rf"\\{name} ", verilog)
    for wrong, right in _REPAIRS:
        verilog = re.sub(wrong, right, verilog, flags=re.M)
    verilog = _initial_values_on_registers(verilog)
    verilog = _LOST_SIGN.sub(lambda zeros: "1" * len(zeros[0]), _BITS_OF_CONSTANT.sub(_selected_bits, verilog))
    modules = re.split(r"(?m)(?<=^endmodule\n)", verilog)
    return "".join(map(_with_named_registers, modules))


def _initial_values_on_registers(verilog: str) -> str:
    """GHDL gives a signal's initial value to the signal itself, and to its register only if that has no reset."""
    lacking = set(re.findall(r"^    else\n      (\w+) <=", verilog, re.M))
    lacking -= set(re.findall(r"^  initial\n    (\w+) <?=", verilog, re.M))

    def moved(signal: re.Match[str]) -> str:
        return f"{signal[1]} // (signal)" + (f"\n  initial {signal[2]} = {signal[3]};" if signal[2] in lacking else "")

    return _INITIALISED_SIGNAL.sub(moved, verilog)


def _selected_bits(select: re.Match[str]) -> str:
    """GHDL selects bits of a wide constant, which Verilog allows only of a name."""
    digits, high, low = select[1], int(select[2]), int(select[3] or select[2])
    return f"{high - low + 1}'b{digits[len(digits) - 1 - high : len(digits) - low]}"


def _with_named_registers(module: str) -> str:
    """GHDL numbers its registers. Lint names them better by the signal that each drives."""
    pairs = re.findall(r"\\?(\w+) += (n\d+(?:_q)?); // ?\((?:signal|module output)\)", module)
    names = {
        number: f"{name}_reg" for name, number in pairs if f"    {number} <=" in module and f"{name}_reg" not in module
    }
    return re.sub(r"\bn\d+(?:_q)?\b", lambda number: names.get(number[0], number[0]), module)
