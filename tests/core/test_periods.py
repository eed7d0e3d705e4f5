from datetime import date

import pytest

from core.errors import Refusal
from core.periods import Period, add_months, midnight


def test_a_period_leaves_out_its_end():
    june = Period(date(2023, 6, 1), date(2023, 7, 1))
    assert (june.days, date(2023, 6, 30) in june, date(2023, 7, 1) in june) == (30, True, False)
    assert june.overlap(date(2023, 6, 21), None).days == 10
    assert june.overlap(None, date(2023, 6, 1)) is None


def test_a_period_of_no_days_is_refused():
    with pytest.raises(Refusal, match="must end after it starts"):
        Period(date(2023, 6, 1), date(2023, 6, 1))


def test_a_month_later_than_the_31st_is_the_shorter_months_last_day():
    assert add_months(date(2024, 1, 31), 1) == date(2024, 2, 29)
    assert add_months(date(2024, 1, 31), -2) == date(2023, 11, 30)


def test_the_days_on_which_the_clocks_change_have_23_and_25_hours():
    assert midnight(date(2023, 3, 13)) - midnight(date(2023, 3, 12)) == 23 * 3600
    assert midnight(date(2023, 11, 6)) - midnight(date(2023, 11, 5)) == 25 * 3600
