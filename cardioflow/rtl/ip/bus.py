"""The AXI4-Lite wrapper of a core, with its C header and its FuseSoC target."""

from typing import Any

from cardioflow.errors import UsageError, suggest
from cardioflow.rtl.core import SourceFile
from cardioflow.rtl.ip.description import Description, unused_name
from cardioflow.rtl.ip.package import WRAPPER_SUFFIX, ip_core_name
from cardioflow.rtl.ip.registers import ADDRESS_BITS, REGISTERS, WORD_BITS
from cardioflow.rtl.library import Target
from cardioflow.rtl.templating import render_shipped
from cardioflow.storage.digest import digest

BUSES = ("axi-lite",)

# The words of C and C++ that a field might be named after.
_KEYWORDS = """
    alignas alignof and asm auto bool break case catch char class compl concept const constexpr continue decltype
    default delete do double else enum explicit export extern false float for friend goto if inline int long mutable
    namespace new noexcept not nullptr operator or private protected public register requires restrict return short
    signed sizeof static struct switch template this throw true try typedef typeid typename typeof union unsigned using
    virtual void volatile while xor
"""


def check_bus(bus: str) -> None:
    """Raise `UsageError` unless there is a wrapper for `bus`."""
    if bus not in BUSES:
        raise UsageError(f"Unknown bus '{bus}'.", suggest(bus, BUSES))


def bus_files(ip: Description) -> list[SourceFile]:
    """Render the AXI4-Lite wrapper. Returns its Verilog, and then its C header."""
    core, taken = ip.core, {"sample", *_KEYWORDS.split()}
    design = digest([file.text for file in core.sources], repr(core.events), core.sample_rate_hz, ip.units_per_code)
    context: dict[str, Any] = {
        "ip": ip,
        "wrapper": ip.name + WRAPPER_SUFFIX,
        "registers": REGISTERS,
        "address_bits": ADDRESS_BITS,
        "event_words": -(-core.events.bits // WORD_BITS),
        "identity": int(design, 16) % (1 << WORD_BITS),
        "members": [(unused_name(field.name, taken), field) for field in ip.fields],
    }
    return [
        SourceFile(f"{context['wrapper']}.v", render_shipped("ip/axi_lite.v.j2", **context)),
        SourceFile(f"{ip.name}.h", render_shipped("ip/driver.h.j2", **context), "user"),
    ]


def bus_target(ip: Description) -> Target:
    """The library's target `axi_lite`, which lints the core in its wrapper."""
    options = {"tool": "verilator", "verilator_options": ["-Wall"]}
    top = ip.name + WRAPPER_SUFFIX
    return Target("axi_lite", "Lint of the AXI4-Lite wrapper", "lint", options, top, rtl_from=ip_core_name(ip))
