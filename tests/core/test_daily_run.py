from datetime import date
from unittest import mock

import pytest

from core import daily_run
from core.errors import Refusal
from core.models import WorkItem

pytestmark = pytest.mark.django_db


def run(day, **jobs):
    with mock.patch.object(daily_run.daily_jobs, "all", return_value=jobs):
        return daily_run.run_daily(as_of=date(2024, 3, day))


def noting(days):
    return lambda day: days.append(day.day) or 1


def test_missed_days_are_caught_up_in_order():
    days = []
    run(1, job=noting(days))
    assert run(4, job=noting(days)).done == {"job": 3}
    assert days == [1, 2, 3, 4]


def test_a_failing_job_stops_no_other_and_its_day_is_run_again():
    def failing(day):
        raise ValueError("no rate for the quarter")

    run(1, job=lambda day: 0)
    days, again = [], []
    report = run(3, bad=failing, good=noting(days))
    assert (days, report.failed) == ([2, 3], {"bad": "2024-03-02: no rate for the quarter"})
    assert WorkItem.objects.get().detail == "no rate for the quarter"
    run(3, bad=noting(again))
    assert again == [2, 3]


def test_a_missing_rate_holds_up_only_its_own_job_until_it_is_there():
    def interest(day):
        if day.day < 4:
            raise Refusal("There is no prime rate for March.")
        return 1

    run(1, job=lambda day: 0)
    report = run(3, interest=interest)
    assert (report.failed, report.held) == ({}, {"interest": "There is no prime rate for March."})
    assert WorkItem.objects.get(closed_at=None).detail == "There is no prime rate for March."
    days = []
    report = run(4, interest=interest, other=noting(days))
    assert (days, report.done["interest"], report.held) == ([4], 1, {})
    assert not WorkItem.objects.filter(closed_at=None)
