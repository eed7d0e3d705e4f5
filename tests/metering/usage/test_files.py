import io
import json
from datetime import date, datetime, time
from decimal import Decimal

import pytest
from django.core.management import call_command
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from core.errors import Refusal
from core.periods import Period, local_time, midnight
from metering.usage.coverage import complete
from metering.usage.files import read_usage_file
from tests.samples import sample

JUNE = midnight(date(2023, 6, 1))


def read(folder, content):
    (folder / "usage").write_text(content)
    return read_usage_file(folder / "usage")


def listed(intervals):
    columns = (intervals.starts, intervals.seconds, intervals.energy)
    return list(zip(*(column.tolist() for column in columns), strict=True))


@pytest.mark.parametrize(
    ("name", "delivered", "received"),
    [
        ("greenbutton/official_hourly_year.xml", "8343.306", "0"),
        ("greenbutton/official_daily_23h_25h_days.xml", "9917.817", "0"),
        ("greenbutton/official_15min.xml", "1397.734", "0"),
        ("greenbutton/official_monthly_pow3.xml", "9567", "0"),
        ("greenbutton/cmdtest_3_usage_points_mixed_pow.xml", "99", "0"),
        ("greenbutton/utilityapi_hourly.xml", "248.53", "0"),
        ("usage-csv/pge_hourly_year.csv", "7874.25", "0"),
        ("usage-csv/pge_import_export.csv", "225.80", "153.11"),
        ("usage-csv/sdge_15min_solar_year.csv", "7318.845", "2944.910"),
    ],
)
def test_public_samples_read_to_their_published_totals(name, delivered, received):
    usage = read_usage_file(sample(name))
    assert (usage.delivered.kwh, usage.received.kwh) == (Decimal(delivered), Decimal(received))
    assert usage.problems == []


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("official_hourly_year_dst_glitch.xml", {"conflict", "absurd", "gap"}),
        ("opower_15min_duplicates.xml", {"duplicate", "absurd"}),
    ],
)
def test_the_command_reports_the_problems_of_faulty_samples(name, kinds):
    out = io.StringIO()
    call_command("read_usage", sample(f"greenbutton/{name}"), "--json", stdout=out)
    assert {problem["kind"] for problem in json.loads(out.getvalue())["problems"]} == kinds


def test_a_gas_sample_is_refused_by_name():
    with pytest.raises(Refusal, match="readings of gas"):
        read_usage_file(sample("greenbutton/nationalgrid_ma_GAS.xml"))


def test_one_of_several_usage_points_can_be_chosen():
    usage = read_usage_file(sample("greenbutton/cmdtest_3_usage_points_mixed_pow.xml"))
    assert usage.choose("2").delivered.kwh == 35
    with pytest.raises(Refusal, match="Choose one of: 1, 2, 3"):
        usage.choose(None)


def feed(*channels, prefix="g"):
    """Each channel is its reading type's fields and its hourly values."""
    entries = ""
    for n, (fields, values) in enumerate(channels):
        readings = "".join(
            f"<g:IntervalReading><g:timePeriod><g:duration>3600</g:duration><g:start>"
            f"{JUNE + 3600 * hour}</g:start></g:timePeriod><g:value>{value}</g:value>"
            "</g:IntervalReading>"
            for hour, value in enumerate(values)
        )
        kind = "".join(f"<g:{k}>{v}</g:{k}>" for k, v in ({"uom": 72} | fields).items())
        entries = (
            f'<entry><link rel="self" href="M/{n}"/><link rel="related" href="T/{n}"/>'
            "<title>Energy delivered</title><content><g:MeterReading/></content></entry>"
            f"<entry><content><g:IntervalBlock>{readings}</g:IntervalBlock></content>"
            f'<link rel="self" href="M/{n}/B/1"/></entry>{entries}<entry><link rel="self" '
            f'href="T/{n}"/><content><g:ReadingType>{kind}</g:ReadingType></content></entry>'
        )
    text = f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:g="http://naesb.org/espi">{entries}</feed>'
    return text.replace("g:", f"{prefix}:").replace("xmlns:g=", f"xmlns:{prefix}=")


@given(
    values=st.lists(st.integers(0, 9999), min_size=1, max_size=20),
    power=st.integers(-3, 3),
    prefix=st.sampled_from(["espi", "ns0"]),
)
def test_each_reading_type_gives_its_own_power_and_direction(tmp_path, values, power, prefix):
    received = {"flowDirection": 19, "powerOfTenMultiplier": power}
    usage = read(
        tmp_path, feed(({}, [500]), (received, values), ({"uom": 169}, [7]), prefix=prefix)
    )
    assert usage.delivered.kwh == Decimal("0.5")
    assert usage.received.kwh == Decimal(sum(values)).scaleb(power - 3)
    assert usage.notes == ["Readings of gas (therms) were left out."]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (feed(({"uom": 128}, [1])), "water"),
        (feed(({}, ["lots"])), "reading 1: its value is 'lots'"),
        (feed(({"accumulationBehaviour": 3}, [1, 2, 3, 4])), "running register totals"),
        (feed(({}, [1]))[:-20], "cut short"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        ("<a>" * 65, "64 levels"),
        ("<html></html>", "not Green Button"),
        ("Date,Usage (therms)\n6/1/23,5\n6/2/23,5", "gas"),
        ("TYPE,DATE,USAGE\nNatural gas usage,6/1/23,5", "gas"),
        ("Start,kWh\n6/1/23 0:00,1\n6/1/23 1:00,n/a", "row 3, column kWh: 'n/a' is not a number"),
        ("Start,kWh\n6/1/23 0:00,1\nyesterday,2", "row 3, column Start"),
        ("Start,kWh A,kWh B\n6/1/23 0:00,1,2", "could be the usage"),
        ("Start,kWh\n", "no interval readings"),
        ("a,b\n1,2", "no header row for usage"),
    ],
    ids=lambda value: value[-25:],
)
def test_what_is_not_electric_usage_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(Refusal, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    "content",
    [
        "Date,Start Time,End Time,Import,Export\n6/1/23,0:00,0:59,2,0\n6/1/23,1:00,1:59,0,3",
        "Start,Net kWh\n2023-06-01 01:00,-3\n2023-06-01 00:00,2\nTotal,-1",
        "Timestamp,Usage (Wh)\n2023-06-01T04:00Z,2000\n"
        "Timestamp,Usage (Wh)\n2023-06-01T05:00Z,-3000",
        "Date,Hour Ending,kWh\n6/1/23,1,2\n6/1/23,2,(3)",
        "Interval End;Consumption;Generation\nJun 1 2023 1:00 AM;2,0;0\nJun 1 2023 2:00 AM;0;-3,0",
        "Delivered\nStart,kWh\n6/1/23 0:00,2\n6/1/23 1:00,0\n\n"
        "Received\nStart,kWh\n6/1/23 0:00,0\n6/1/23 1:00,3",
        "Energy Delivered time period,Usage Delivered(Real energy in kilowatt-hours)\n"
        "2023-06-01 00:00:00 to 2023-06-01 01:00:00,2\n"
        "2023-06-01 01:00:00 to 2023-06-01 02:00:00,0\n"
        "Data for period starting: 2023-06-01\n"
        "Energy Received time period,Usage Received(Real energy in kilowatt-hours)\n"
        "2023-06-01 00:00:00 to 2023-06-01 01:00:00,0\n"
        "2023-06-01 01:00:00 to 2023-06-01 02:00:00,3",
        f"start,duration,direction,kwh\n{JUNE},3600,delivered,2\n{JUNE},3600,received,0\n"
        f"{JUNE + 3600},3600,delivered,0\n{JUNE + 3600},3600,received,3",
    ],
    ids=["columns", "net", "utc", "hour ending", "ends", "titles", "blocks", "direction"],
)
def test_each_layout_of_a_table_gives_the_same_readings(tmp_path, content):
    usage = read(tmp_path, content)
    assert listed(usage.delivered) == [(JUNE, 3600, 2_000_000), (JUNE + 3600, 3600, 0)]
    assert listed(usage.received) == [(JUNE, 3600, 0), (JUNE + 3600, 3600, 3_000_000)]


def test_a_workbook_with_typed_dates_and_times_is_read(tmp_path):
    book = Workbook()
    book.active.append(["Date", "Start time", "End time", "Usage"])
    book.active.append([datetime(2023, 6, 1), time(23), time(0), 0.1 + 0.2])
    book.save(tmp_path / "usage")
    assert listed(read_usage_file(tmp_path / "usage").delivered) == [(JUNE + 82800, 3600, 300_000)]


def test_an_empty_cell_is_a_gap_and_not_a_zero(tmp_path):
    usage = read(tmp_path, "Start,kWh\n6/1/23 0:00,1\n6/1/23 1:00,\n6/1/23 2:00,1")
    assert [(p.kind, p.start, p.end) for p in usage.problems] == [("gap", JUNE + 3600, JUNE + 7200)]


@pytest.mark.parametrize("day", [date(2024, 3, 10), date(2024, 11, 3)])
def test_a_file_that_ignores_a_clock_change_needs_no_estimate(day):
    usage = read_usage_file(sample("usage-csv/pge_hourly_year.csv"))
    assert complete(usage.delivered, Period(day, day.replace(day=day.day + 1))).estimated == 0


@given(
    day=st.sampled_from([date(2024, 3, 10), date(2024, 11, 3), date(2024, 6, 30)]),
    step=st.sampled_from([900, 1800, 3600]),
    times=st.sampled_from(["start", "both", "inclusive", "end"]),
    newest_first=st.booleans(),
)
def test_local_times_become_the_right_instants_on_any_day(tmp_path, day, step, times, newest_first):
    starts = range(midnight(day) - 7200, midnight(day) + 6 * 3600, step)
    header = {"start": "Start", "end": "End"}.get(times, "Start,End")
    rows = []
    for n, start in enumerate(starts):
        stamps = {
            "start": [start],
            "both": [start, start + step],
            "inclusive": [start, start + step - 60],
            "end": [start + step],
        }[times]
        rows.append(",".join([*(f"{local_time(t):%m/%d/%Y %I:%M %p}" for t in stamps), str(n + 1)]))
    usage = read(tmp_path, "\n".join([f"{header},kWh", *(rows[::-1] if newest_first else rows)]))
    assert listed(usage.delivered) == [(t, step, (n + 1) * 10**6) for n, t in enumerate(starts)]


@given(
    text=st.sampled_from(
        [
            feed(({}, [1, 2])),
            "Date,Start,End,Duration,kWh\n6/1/23,0:00,0:59,60,1\n6/1/23,1:00,,,2\n",
        ]
    ),
    noise=st.text("0123456789-,:./<>e\n ", max_size=12),
    at=st.floats(0, 1),
)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(tmp_path, text, noise, at):
    cut = int(at * len(text))
    try:
        assert read(tmp_path, text[:cut] + noise + text[cut + 2 :]).channels
    except Refusal as refusal:
        assert str(refusal).startswith("usage")


@pytest.mark.parametrize(
    ("unit", "kwh"),
    [
        *((unit, "2") for unit in ("K Wh", "kW-h", "kW·h", "KW Hr", "kilo watt hours")),
        *((unit, "2000") for unit in ("MWh", "M Wh", "megawatt-hours")),
        *((unit, "0.002") for unit in ("Wh", "watt hours", "peak Wh")),
    ],
)
def test_a_unit_keeps_its_prefix_however_it_is_spelled(tmp_path, unit, kwh):
    usage = read(tmp_path, f"Start,Duration,Usage ({unit})\n2023-06-01 00:00,60,2")
    assert usage.delivered.kwh == Decimal(kwh)


@given(
    first=st.dates(date(2020, 1, 1), date(2030, 1, 1)) | st.just(date(2024, 11, 2)),
    wh=st.lists(st.integers(0, 9999), min_size=1, max_size=7),
    form=st.sampled_from(
        [
            ("Start,End", "{0:%Y-%m-%dT%H:%M:%S%z},{1:%Y-%m-%dT%H:%M:%S%z}"),
            ("Start,End", "{0:%m/%d/%y %I:%M %p},{1:%m/%d/%y %I:%M %p}"),
            ("Start,End", "{0:%Y-%m-%d %H:%M},{1:%d-%b-%Y %H:%M}"),
            ("Date,Start,End", "{0:%m/%d/%Y},{0:%H:%M},{1:%H:%M}"),
            ("Date,Start,Duration", "{0:%Y-%m-%d},{0:%I:%M %p},60"),
        ]
    ),
)
def test_days_of_readings_come_back_from_each_way_of_writing_them(tmp_path, first, wh, form):
    starts = range(midnight(first), midnight(first) + 72 * 3600, 3600)
    written = [(t, 3600, wh[n % len(wh)] * 1000) for n, t in enumerate(starts)]
    rows = [
        f"{form[1].format(local_time(t), local_time(t + seconds))},{Decimal(energy) / 10**6}"
        for t, seconds, energy in written
    ]
    assert listed(read(tmp_path, "\n".join([f"{form[0]},kWh", *rows])).delivered) == written


def test_an_unquoted_thousands_comma_is_refused_on_a_later_day_too(tmp_path):
    with pytest.raises(Refusal, match="row 3: The row has more cells"):
        read(tmp_path, "Date,Start,kWh\n6/1/23,0:00,1\n6/2/23,0:00,1,234")


@pytest.mark.parametrize(
    ("declared", "actual"), [("windows-1251", "cp1251"), ("UTF-16", "utf-8"), ("unheard", "utf-8")]
)
def test_a_feed_is_read_in_its_declared_encoding_unless_it_was_saved_again(
    tmp_path, declared, actual
):
    text = f'<?xml version="1.0" encoding="{declared}"?>{feed(({}, [1500]))}'
    (tmp_path / "feed").write_bytes(text.replace("Energy", "Энергия").encode(actual))
    assert read_usage_file(tmp_path / "feed").delivered.kwh == Decimal("1.5")
