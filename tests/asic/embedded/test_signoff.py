"""`pdk install --signoff`. Every test names a loopback address, and so does the environment."""

import functools
import hashlib
import json
import threading
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest
from click.testing import CliRunner

from cardioflow.asic.embedded.pdk import signoff
from cardioflow.asic.embedded.pdk.foundry import Foundry, find_foundry
from cardioflow.cli.commands.pdk import command
from cardioflow.errors import CardioflowError, UsageError
from cardioflow.flows import doctor
from cardioflow.storage.cache import cache_root
from cardioflow.storage.digest import sha256_of
from tests.support.data import shared

PINNED = dict(signoff.FILES)
DECK = next(name for name in PINNED if name.endswith(".drc"))


class Handler(SimpleHTTPRequestHandler):
    def log_request(self, *_):
        self.server.requests.append(self.path[1:])

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch):
    """Serves a small stand-in for each file, whose checksum is pinned in place of the real one."""
    for name in PINNED:
        Path("mirror", name).parent.mkdir(parents=True, exist_ok=True)
        Path("mirror", name).write_text(name)
        monkeypatch.setitem(signoff.FILES, name, hashlib.sha256(name.encode()).hexdigest())
    with HTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=Path("mirror").absolute())) as server:
        server.url, server.requests = f"http://127.0.0.1:{server.server_port}", []
        monkeypatch.setenv("CARDIOFLOW_SIGNOFF_URL", server.url)
        monkeypatch.setenv("CARDIOFLOW_SIGNOFF", str(Path("signoff").absolute()))
        monkeypatch.setenv("PDK_ROOT", "absent")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("CARDIOFLOW_CACHE", str(cache_root()))
        monkeypatch.setenv("HOME", str(Path.cwd()))
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_later_runs_use_the_files_unasked(server):
    assert CliRunner().invoke(command, ["install"]).exit_code == 0
    assert (server.requests, find_foundry(None)) == ([], Foundry())
    done = CliRunner().invoke(command, ["install", "--signoff", "--json", "--base-url", server.url])
    folder, found = Path(json.loads(done.stdout)["signoff_path"]), find_foundry(None)
    assert list(found.corners) == ["ff_100C_1v95", "ss_n40C_1v40", "tt_025C_1v80"]
    assert (found.root, found.deck) == (folder, folder / "sky130A_mr.drc")

    Path("own").mkdir()
    Path("own/sky130_fd_sc_hd__tt_100C_1v80.lib").touch()
    named = find_foundry(Path("own"))
    assert (list(named.corners), named.deck) == (["tt_100C_1v80"], found.deck)


def test_doctor_names_the_command_until_it_has_run(server):
    assert "`cardioflow pdk install --signoff`" in doctor._signoff_files().fix
    signoff.install_signoff(server.url)
    assert not doctor._signoff_files().problem


def test_only_what_is_damaged_is_downloaded_again(server):
    deck = signoff.install_signoff(server.url) / "sky130A_mr.drc"
    deck.write_text("damaged")
    server.requests.clear()
    signoff.install_signoff(server.url)
    assert (server.requests, deck.read_text()) == ([DECK], DECK)


@pytest.mark.parametrize(
    ("corrupt", "cause"),
    [(lambda path: path.write_text("other"), "does not match its published SHA-256"), (Path.unlink, "gave HTTP 404")],
)
def test_an_incomplete_set_is_never_used(server, corrupt, cause):
    corrupt(Path("mirror", list(PINNED)[2]))
    with pytest.raises(CardioflowError, match=cause) as error:
        signoff.install_signoff(server.url)
    assert "--pdk-root" in error.value.hint
    assert find_foundry(None) == Foundry()


def test_an_address_must_be_http():
    with pytest.raises(UsageError, match="not an http or https address"):
        signoff.install_signoff("mirror")


def test_the_pinned_checksums_are_those_of_the_foundrys_files():
    for name in PINNED.keys() - {DECK}:
        assert sha256_of(shared(f"pdk/{Path(name).name}")) == PINNED[name]
