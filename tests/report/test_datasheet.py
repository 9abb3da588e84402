import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from cardioflow.errors import UsageError
from cardioflow.flows.report import write_report
from cardioflow.flows.sim import simulate
from cardioflow.report.datasheet import datasheet
from cardioflow.result import Result
from cardioflow.rtl.render import load_core
from tests.support.projects import starter

# Works the buttons, and leaves what it saw in the page.
PROBE = """<script>
const canvas = document.querySelector("canvas"), seen = [];
for (const action of ["all", "in", "error"]) {
  document.querySelector(`[data-action=${action}]`).click();
  const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
  seen.push(document.querySelector("output").textContent + "/" + pixels.filter((value) => value).length);
}
document.title = seen.join(";");
</script>"""


def test_the_plot_draws_and_zooms_in_a_browser(tmp_path):
    chromium = shutil.which("chromium")
    if not chromium:
        pytest.skip("needs chromium")
    starter()
    result = simulate(load_core("demo", overrides={"refractory_ms": 1000}))
    assert result.metrics["missed"] > 0
    page = write_report().artifacts["report"].read_text()
    assert not re.search(r"""(src|href)=["'](?!data:|#)""", page)

    Path("probe.html").write_text(page.replace("</body>", PROBE + "</body>"))
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
    done = subprocess.run(
        [chromium, *flags, "--dump-dom", tmp_path / "probe.html"], capture_output=True, text=True, timeout=120
    )
    views = re.findall(r"([\d.]+) to ([\d.]+) s/(\d+)", re.search("<title>(.*)</title>", done.stdout)[1])
    whole = result.details["input"]["duration_s"]
    assert [float(end) - float(start) for start, end, _ in views] == pytest.approx([whole, whole / 2, 10], abs=0.11)
    assert all(int(ink) > 10_000 for _, _, ink in views)


def test_a_users_text_stays_text():
    result = Result("sim", "a", "default", parameters={"p": "<img src=x>"}, notes={"input": "</td><script>1</script>"})
    page = datasheet([result])
    assert "<img src=x>" not in page
    assert "&lt;script&gt;1" in page


def test_runs_of_different_parameters_get_sheets_of_their_own():
    runs = [Result(flow, "a", "default", parameters={"p": p}) for flow, p in [("sim", 1), ("fpga", 1), ("asic", 2)]]
    assert datasheet(runs).count("<article") == 2


def test_no_runs_and_a_file_in_the_way():
    with pytest.raises(UsageError, match=r"^No finished runs are under build\.$"):
        write_report()
    simulate(starter())
    write_report(out=Path("ours.html"))
    write_report(out=Path("ours.html"))
    Path("mine.html").write_text("mine")
    with pytest.raises(UsageError, match="cardioflow did not write it"):
        write_report(out=Path("mine.html"))
