import pytest

from cardioflow.datasets.split import patient_of, records_in, split_of


@pytest.mark.parametrize(
    ("database", "record", "patient"),
    [
        ("svdb", "800", "svdb/800"),
        ("cinc2017", "A00/A00001", "cinc2017/A00001"),
        ("cpsc2021", "Training_set_I/data_35_10", "cpsc2021/35"),
        ("qtdb", "sel230", "mitdb/230"),
        ("qtdb", "sel808", "svdb/808"),
        ("qtdb", "sel14046", "qtdb/sel14046"),
        ("qtdb", "sel30", "qtdb/sel30"),
    ],
)
def test_records_of_one_patient_share_a_name(database, record, patient):
    assert patient_of(database, record) == patient


def test_what_was_tuned_on_before_the_split_is_never_in_the_test_part():
    seen = [("mitdb", str(number)) for number in range(100, 235)] + [("svdb", "803")]
    seen += [("qtdb", f"sel{name}") for name in ("116", "230", "302", "803", "16265", "e0104")]
    assert {split_of(*record) for record in seen} == {"tuning"}


def test_the_parts_follow_the_stated_hash(tmp_path):
    folder = tmp_path / "ludb"
    folder.mkdir()
    (folder / "RECORDS").write_text("1\n2\n3\n4\n5\n6\n")
    # From `printf ludb/1 | sha256sum`, and so on.
    assert [path.name for path in records_in(folder, "test")] == ["4", "6"]
    assert [path.name for path in records_in(folder, "tuning")] == ["1", "2", "3", "5"]
