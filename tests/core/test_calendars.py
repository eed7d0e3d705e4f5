from datetime import date

from hypothesis import given
from hypothesis import strategies as st

from tariffs.book_files import shipped_book


def observed(calendar, year):
    return " ".join(f"{day:%m-%d}" for day in calendar.holidays(year))


def test_a_billing_holiday_moves_from_a_sunday_but_not_from_a_saturday():
    assert observed(shipped_book("nhpuc-21").billing_holidays, 2021) == (
        "01-01 01-18 02-15 05-31 07-05 09-06 10-11 11-11 11-25 12-25"
    )


def test_a_business_holiday_on_a_saturday_is_kept_on_friday_even_in_the_year_before():
    assert observed(shipped_book("nhpuc-21").business_days, 2021) == (
        "01-01 01-18 02-15 05-31 07-05 09-06 11-11 11-25 11-26 12-24 12-31"
    )


def test_the_day_after_thanksgiving_is_not_always_the_fourth_friday():
    days = shipped_book("nhpuc-21").business_days
    assert days.is_business_day(date(2024, 11, 22))
    assert days.add(date(2024, 11, 27), 1) == date(2024, 12, 2)
    assert days.on_or_after(date(2024, 11, 28)) == date(2024, 12, 2)
    assert days.add(date(2024, 12, 2), -1) == date(2024, 11, 27)


@given(st.dates(date(2020, 1, 1), date(2030, 1, 1)), st.integers(0, 40))
def test_counting_business_days_undoes_adding_them(day, count):
    days = shipped_book("nhpuc-21").business_days
    assert days.between(day, days.add(day, count)) == count
    assert days.between(days.add(day, count), day) == -count
