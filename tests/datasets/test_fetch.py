"""Every test names a loopback address, and the environment does too, so none can reach the real host."""

import dataclasses
import hashlib
import io
import socket
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from cardioflow.datasets.catalog import DATABASES
from cardioflow.datasets.fetch import fetch
from cardioflow.datasets.records import among_fetched, find_records
from cardioflow.errors import CardioflowError, InputError
from cardioflow.progress import Progress
from tests.support.cli import cardioflow, cardioflow_json

MITDB = DATABASES["mitdb"]
FILES = {"RECORDS": b"100\n", "100.hea": b"header", "100.dat": bytes(range(256)) * 40, "100.atr": b"marks"}
OWN_COPY = "If you have the records already, name their folder with --data DIR."


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, self.path.removeprefix(self.server.folder)
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        server.requests.append((name, start))
        if name not in server.files:
            return self.send_error(404)
        start *= server.resumes
        if not (body := server.files[name][start:]):
            return self.send_error(416)
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: server.breaks_after])

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        listed = {**FILES, "100.xws": b"", "../100.q1c": b""}
        sums = "".join(f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in listed.items())
        server.files, server.requests = {**FILES, "SHA256SUMS.txt": sums.encode()}, []
        server.folder, server.resumes, server.breaks_after = "/mitdb/1.0.0/", True, None
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("CARDIOFLOW_DATA_URL", server.url)
        monkeypatch.setenv("CARDIOFLOW_CACHE", str(Path("cache").absolute()))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def assert_whole():
    assert {path.name: path.read_bytes() for path in MITDB.folder.iterdir() if path.suffix != ".txt"} == FILES


def failure(server):
    with pytest.raises(CardioflowError) as caught:
        fetch(MITDB, server.url)
    with pytest.raises(InputError, match="has not been fetched"):
        find_records(["mitdb"])
    return caught.value.message.replace(f"{server.url}/mitdb/1.0.0/", ""), caught.value.hint


def interrupt(server):
    server.breaks_after = 1000
    outcome = failure(server)
    server.breaks_after, server.requests = None, []
    return outcome


def test_a_fetched_database_is_found_by_name():
    result = cardioflow_json("data", "fetch", "MITDB")
    assert (result["cached"], result["metrics"]) == (False, {"records": 1, "files_downloaded": 4})
    assert_whole()
    assert [record.path for record in find_records(["mitdb"])] == [Path(result["artifacts"]["mitdb"], "100")]
    assert among_fetched(Path("mitdb/100")) == Path(result["artifacts"]["mitdb"], "100")
    Path("mitdb").mkdir()
    assert among_fetched(Path("mitdb/100")) == Path("mitdb/100")


def test_records_in_folders_come_with_the_file_of_each_lead(server):
    files = {"RECORDS": b"data/1\n", "data/1.hea": b"header", "data/1.dat": b"samples", "data/1.avf": b"marks"}
    sums = "".join(f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in files.items())
    server.folder, server.files = "/ludb/1.0.1/", {**files, "SHA256SUMS.txt": sums.encode()}
    assert fetch(DATABASES["ludb"], server.url).files_downloaded == 4
    assert (DATABASES["ludb"].folder / "data/1.avf").read_bytes() == b"marks"
    assert [record.label for record in find_records(["ludb"])] == ["ludb/data/1"]


def test_an_archive_is_checked_unpacked_and_fixed_without_the_server(server):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("training2017/", "")
        archive.writestr("training2017/RECORDS", "A00001\n")
        archive.writestr("training2017/A00001.hea", "header")
    server.folder = "/challenge-2017/1.0.0/"
    server.files = {"training2017.zip": packed.getvalue(), "REFERENCE-v3.csv": b"A00001,N\n"}
    with pytest.raises(CardioflowError, match="does not match its published SHA-256"):
        fetch(DATABASES["cinc2017"], server.url)
    pinned = tuple((name, hashlib.sha256(content).hexdigest()) for name, content in server.files.items())
    database = dataclasses.replace(DATABASES["cinc2017"], pinned=pinned)
    assert fetch(database, server.url).records == 1
    (database.folder / "A00001.hea").write_text("corrupted")
    assert fetch(database, server.url).files_downloaded == 0
    assert (database.folder / "A00001.hea").read_text() == "header"
    assert [record.label for record in find_records(["cinc2017"])] == ["cinc2017/A00001"]


def test_progress_rises_to_the_end(server):
    shares, progress = [], Progress()
    progress.advance = lambda done, total: shares.append(done / total)
    fetch(MITDB, server.url, progress)
    assert shares == sorted(shares)
    assert (shares[0] < 1, shares[-1]) == (True, 1)


def test_a_sound_copy_needs_no_server_and_a_damaged_file_is_replaced(server):
    fetch(MITDB, server.url)
    server.requests.clear()
    assert fetch(MITDB, server.url).files_downloaded == 0
    (MITDB.folder / "100.atr").write_text("corrupted")
    fetch(MITDB, server.url)
    assert server.requests == [("100.atr", 0)]
    assert_whole()


@pytest.mark.parametrize("resumes", [True, False])
def test_a_broken_download_goes_on_where_it_stopped(server, resumes):
    assert interrupt(server) == (
        "The connection broke off during 100.dat.",
        f"Run the command again to resume. {OWN_COPY}",
    )
    server.resumes = resumes
    fetch(MITDB, server.url)
    assert server.requests == [("SHA256SUMS.txt", 0), ("100.dat", 3000), ("100.atr", 0)]
    assert_whole()


@pytest.mark.parametrize("content", [b"wrong", FILES["100.dat"], FILES["100.dat"] * 2], ids=["wrong", "all", "long"])
def test_whatever_an_earlier_try_left_ends_right(server, content):
    interrupt(server)
    next(Path("cache").rglob("*.part")).write_bytes(content)
    fetch(MITDB, server.url)
    assert_whole()


def test_a_wrong_file_is_not_kept(server):
    server.files["100.dat"] = b"something else"
    assert failure(server)[0] == "100.dat does not match its published SHA-256 checksum, so it was not kept."
    assert not list(Path("cache").rglob("*100.dat*"))


def test_a_missing_file_is_named(server):
    del server.files["100.atr"]
    assert failure(server)[0] == "100.atr gave HTTP 404 Not Found."


def test_a_login_page_is_no_checksum_list(server):
    server.files["SHA256SUMS.txt"] = b"<html>Please log in</html>"
    assert failure(server)[0] == "SHA256SUMS.txt is not a database's list of checksums."


def test_offline_says_so_and_names_data_dir():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        assert cardioflow("data", "fetch", "cudb", "--base-url", url, expect=1).stderr == (
            f"error: Cannot reach {url}/cudb/1.0.0/SHA256SUMS.txt: Connection refused. This machine may be offline.\n"
            f"hint: {OWN_COPY}\n"
        )


def test_bad_usage_fetches_nothing(server):
    unknown = cardioflow("data", "fetch", "mitdb", "vdfb", expect=2)
    assert unknown.stderr == "error: Unknown database 'vdfb'.\nhint: Did you mean 'vfdb'?\n"
    address = cardioflow("data", "fetch", "mitdb", "--base-url", "a folder", expect=2)
    assert address.stderr.startswith("error: 'a folder' is not an http or https address.\n")
    assert not server.requests
