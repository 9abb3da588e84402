"""The PS7 cell, which every Zynq-7000 design must hold."""

import re

from cardioflow.fpga.parts import Part
from cardioflow.rtl.core import SourceFile
from cardioflow.rtl.templating import render_shipped

_AXI_ADDRESS = "ADDR:32 BURST:2 CACHE:4 LEN:4 LOCK:2 PROT:3 QOS:4 SIZE:2 VALID"


def _axi_slave(id_bits: int, data_bits: int) -> str:
    addresses = (way + signal for way in ("AR", "AW") for signal in f"{_AXI_ADDRESS} ID:{id_bits}".split())
    return (
        f"ACLK {' '.join(addresses)} BREADY RREADY WDATA:{data_bits} WID:{id_bits} WLAST WSTRB:{data_bits // 8} WVALID"
    )


# Each kind of interface, how many numbered copies it has, and its inputs, with the width of those above one bit.
_INTERFACES = (
    ("", 0, "DDRARB:4 EVENTEVENTI FCLKCLKTRIGN:4 FPGAIDLEN IRQF2P:20"),
    ("DMA", 4, "ACLK DAREADY DRLAST DRTYPE:2 DRVALID"),
    ("EMIO", 0, "GPIOI:64 PJTAGTCK PJTAGTDI PJTAGTMS SRAMINTIN TRACECLK WDTCLKI"),
    ("EMIOCAN", 2, "PHYRX"),
    ("EMIOENET", 2, "EXTINTIN GMIICOL GMIICRS GMIIRXCLK GMIIRXD:8 GMIIRXDV GMIIRXER GMIITXCLK MDIOI"),
    ("EMIOI2C", 2, "SCLI SDAI"),
    ("EMIOSDIO", 2, "CDN CLKFB CMDI DATAI:4 WP"),
    ("EMIOSPI", 2, "MI SCLKI SI SSIN"),
    ("EMIOTTC", 2, "CLKI:3"),
    ("EMIOUART", 2, "CTSN DCDN DSRN RIN RX"),
    ("EMIOUSB", 2, "VBUSPWRFAULT"),
    ("FTMDTRACEIN", 0, "ATID:4 CLOCK DATA:32 VALID"),
    ("FTMT", 0, "F2PDEBUG:32 F2PTRIG:4 P2FTRIGACK:4"),
    ("MAXIGP", 2, "ACLK ARREADY AWREADY BID:12 BRESP:2 BVALID RDATA:32 RID:12 RLAST RRESP:2 RVALID WREADY"),
    ("SAXIACP", 0, f"{_axi_slave(3, 64)} ARUSER:5 AWUSER:5"),
    ("SAXIGP", 2, _axi_slave(6, 32)),
    ("SAXIHP", 4, f"{_axi_slave(6, 64)} RDISSUECAP1EN WRISSUECAP1EN"),
)


def processor_inputs() -> dict[str, int]:
    """The width of each input that the fabric drives."""
    return {
        f"{kind}{copy}{name}": int(bits or 1)
        for kind, copies, inputs in _INTERFACES
        for copy in range(copies) or [""]
        for name, bits in re.findall(r"(\w+)(?::(\d+))?", inputs)
    }


def processor_files(part: Part) -> tuple[SourceFile, ...]:
    """The module `cardioflow_processor`, for a commercial, automotive or defence Zynq-7000; for others, nothing."""
    if not re.match(r"x[caq]7z", part.name):
        return ()
    return (SourceFile("cardioflow_processor.v", render_shipped("fpga/processor.v.j2", inputs=processor_inputs())),)
