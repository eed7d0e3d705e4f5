"""A call about a high bill that ends in a corrected read, and a login with several accounts."""

from datetime import date, timedelta

from billing.bills.operations import correct_read
from core import timeline
from core.roles import Role
from demo.sites import Site
from demo.utility import Demo
from metering.reads import new_read, record_reads

MISTYPED_BY = 400


def plan(demo: Demo) -> None:
    site = demo.take("D", interval=False)
    read_date = demo.calendar.next_after(site.account.cycle, demo.ago(80))
    demo.at(read_date - timedelta(days=7), lambda day: setattr(site, "is_read", False))
    demo.at(read_date, lambda day: _mistype(demo, site, day))
    demo.login("landlord", "One login with two accounts", site.account, demo.take("D").account)


def _mistype(demo: Demo, site: Site, read_date: date) -> None:
    meter, right = site.service.installations.get().meter, site.readings(read_date)["kwh"]
    record_reads([new_read(meter=meter, read_date=read_date, reading=right + MISTYPED_BY)])

    def call(day: date) -> None:
        timeline.record(
            account_id=site.account.pk,
            kind="note",
            text="Called about a high bill. The dial shows less today than the read on the bill.",
            on=day,
            by=demo.staff(Role.CUSTOMER_SERVICE),
        )
        correct_read(
            read=meter.reads.get(read_date=read_date, is_void=False),
            reading=right,
            reason="The hundreds digit was mistyped",
            on=day,
            by=demo.staff(Role.BILLING),
        )
        site.is_read = True

    demo.at(read_date + timedelta(days=12), call)
