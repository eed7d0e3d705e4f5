import pytest

from core.tables.errors import BadValue
from metering.importers.reads import parse_register
from metering.registers import Register
from tests.metering.importers.conftest import counts

HEADER = "meter,read_date,reading"


def test_reads_load_once_and_find_their_meter_without_its_zeros(load, meter):
    lines = (HEADER, '77,6/1/23,"12,000"', "0077,2023-07-01,12650.5")
    assert counts(load("reads", *lines)) == (2, 0, 0)
    assert counts(load("reads", *lines)) == (0, 2, 0)
    assert [read.reading for read in meter.reads.all()] == [12_000_000_000, 12_650_500_000]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("99,2023-07-01,5", "there is no meter '99'"),
        ("77,2023-06-01,101", "reading of 100 on 2023-06-01, not 101"),
        ("77,2023-07-01,-5", "cannot show -5"),
        ("77,2023-07-01,", "Column reading: it is empty"),
    ],
)
def test_a_bad_read_is_rejected_and_nothing_is_stored(load, meter, row, reason):
    result = load("reads", HEADER, "77,2023-06-01,100", row)
    assert (counts(result), result.rejections[0].row) == ((0, 0, 1), 3)
    assert reason in result.rejections[0].reason
    assert not meter.reads.exists()


def test_an_actual_read_replaces_an_estimate(load, meter):
    load("reads", f"{HEADER},read_type", "77,2023-07-01,900,Estimated")
    assert counts(load("reads", HEADER, "77,2023-07-01,850")) == (1, 0, 0)
    assert meter.reads.get(is_void=False).reading == 850_000_000


def test_a_backwards_read_is_stored_with_a_warning_and_a_rollover_has_none(load, meter):
    assert load("reads", HEADER, "77,2023-07-01,350", "77,2023-06-01,99700").warnings == []
    result = load("reads", HEADER, "77,2023-08-01,300")
    assert result.created == 1
    assert "runs backwards, from 350 on 2023-07-01 to 300" in result.warnings[0]


@pytest.mark.parametrize(
    ("text", "register"),
    [
        *((each.value, each.value) for each in Register),
        *((each.label, each.value) for each in Register),
        ("kWh Delivered", "kwh"),
        ("Export", "received"),
        ("Off Peak Received", "received_off_peak"),
        ("Demand", "kw"),
    ],
)
def test_registers_are_known_by_their_ordinary_spellings(text, register):
    assert parse_register(text) == register


@pytest.mark.parametrize("text", ["net", "kVARh", "delivered received", "?"])
def test_an_unknown_register_is_not_guessed(text):
    with pytest.raises(BadValue):
        parse_register(text)
