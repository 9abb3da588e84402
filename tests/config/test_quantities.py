import pytest

from cardioflow.config.quantities import parse_quantity


@pytest.mark.parametrize(
    ("value", "name", "number"),
    [
        ("100 MHz", "clock_mhz", 100),
        ("1e8 hz", "clock_mhz", 100),
        ("0.5kHz", "sample_rate_hz", 500),
        ("0.2 s", "window_ms", 200),
        ("400 \N{MICRO SIGN}V", "floor_mv", 0.4),
        ("99.5 %", "min_ppv", 0.995),
        ("1_000", "count", 1000),
        (1e6, "count", 1_000_000),
    ],
)
def test_numbers_as_people_write_them(value, name, number):
    assert parse_quantity(value, name) == number


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ("1,5", "'1,5' is not a number; write a decimal point and no thousands separator"),
        ("3 mV", "'3 mV' has the wrong unit; use one of ps, ns, us, ms, s, min"),
        ("nan", "'nan' is not a number"),
        ("1e999999999", "'1e999999999' is too large"),
        (True, "'True' is not a number"),
    ],
)
def test_refusals(value, message):
    with pytest.raises(ValueError) as caught:
        parse_quantity(value, "window_ms")
    assert str(caught.value) == message
