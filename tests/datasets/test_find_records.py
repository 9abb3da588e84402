from pathlib import Path

import pytest

from cardioflow.datasets.records import find_records
from cardioflow.errors import InputError


@pytest.fixture(autouse=True)
def _own_cache(monkeypatch):
    monkeypatch.setenv("CARDIOFLOW_CACHE", str(Path("cache").absolute()))


def make(*names, text=""):
    for path in map(Path, names):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def labels(*data):
    return [record.label for record in find_records(data)]


def test_listed_and_present_records_are_both_found_in_natural_order():
    make(
        "db/10.hea", "db/9.hea", "db/9.mat", "db/._9.hea", "db/SHA256SUMS.txt", "db/x.edf", "db/x.edf.atr", "db/p/1.hea"
    )
    make("db/RECORDS", text="\ufeff9\r\n\r\nlost\r\np/\r\n")
    assert labels("db") == ["db/9", "db/10", "db/lost", "db/p/1", "db/x.edf"]


def test_segments_are_no_records():
    make("db/whole.hea", text="whole/2 1 360 20\npart_a 10\npart_b 10\n")
    make("db/part_a.hea", "db/part_b.hea")
    assert labels("db") == ["db/whole"]


def test_a_folder_of_plain_files_is_a_database():
    make("db/a.csv", "db/b.EDF", "db/notes.md", "db/REFERENCE.csv")
    assert labels("db") == ["db/a.csv", "db/b.EDF"]


def test_no_record_comes_twice_and_folders_of_one_name_stay_apart():
    make("a/db/1.hea", "a/db/2.hea", "b/db/1.hea")
    assert labels("a/db/2", "a/db/2.hea", "a/db", "b/db") == ["db/2", "db/1", "db-2/1"]


def test_a_folder_here_comes_before_a_fetched_database():
    make("cache/data/mitdb/100.hea")
    assert labels("mitdb") == ["mitdb/100"]
    make("mitdb/own.hea")
    assert labels("mitdb") == ["mitdb/own"]


def test_the_fingerprint_follows_samples_and_annotations():
    make("db/1.hea", text="1 1 360 2\n1.dat 16\n")
    [record], seen = find_records(["db"]), set()
    for name, text in (("db/other", ""), ("db/1.dat", "abcd"), ("db/1.dat", "abce"), ("db/1.atr", "")):
        make(name, text=text)
        seen.add(record.fingerprint())
    assert len(seen) == 4


@pytest.mark.parametrize(
    ("data", "message", "hint"),
    [
        (
            "cudb",
            "There is no folder cudb, and that database has not been fetched.",
            "Run `cardioflow data fetch cudb`, or name a folder with --data DIR.",
        ),
        ("all/wards", "There is no folder or record all/wards.", "Did you mean 'ward'?"),
        ("all", "all holds no records.", "Try --data all/ward."),
        ("out", "out/RECORDS names '../all/ward/1', which is not inside its folder.", "Remove that line."),
    ],
)
def test_bad_data_is_explained(data, message, hint):
    make("all/ward/1.hea")
    make("out/RECORDS", text="../all/ward/1")
    with pytest.raises(InputError) as caught:
        find_records([data])
    assert (caught.value.message, caught.value.hint) == (message, hint)
