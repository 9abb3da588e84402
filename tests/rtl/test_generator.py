import subprocess
import sys
from pathlib import Path

from tests.support.cli import cardioflow

CORE = """CAPI=2:
name: someone:chips:watch:1
filesets:
  rtl: {files: [watch.v], file_type: verilogSource, depend: ["cardioflow:lib:generator"]}
generate:
  left: {generator: cardioflow, parameters: {detector: clt, top: left_lead, parameters: {data_bits: 10}}}
  right: {generator: cardioflow, parameters: {detector: clt, top: right_lead, preset: paper}}
targets:
  default: {filesets: [rtl], generate: [left, right], toplevel: watch, flow: sim, flow_options: {tool: icarus}}
"""
WATCH = """module watch;
  left_lead left ();
  right_lead right ();
  initial $display("widths %0d %0d", $bits(left.sample_data_i), $bits(right.sample_data_i));
endmodule
"""


def test_anyones_core_can_depend_on_two_detectors():
    Path("watch.core").write_text(CORE)
    Path("watch.v").write_text(WATCH)
    Path("fusesoc.conf").write_text("[main]\ncache_root = cache\n")
    library = cardioflow("generate", "--library").stdout.strip()
    fusesoc = [sys.executable, "-m", "fusesoc.main", "--cores-root", ".", "--cores-root", library]
    done = subprocess.run([*fusesoc, "run", "watch"], capture_output=True, text=True)
    assert "widths 10 12" in done.stdout, done.stdout + done.stderr
