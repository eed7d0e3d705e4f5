"""Levelized billing, a payment arrangement, a request for one, and two efficiency loans."""

from datetime import date

from billing.plans import arrangements, levelized, loans
from core.roles import Role
from demo.sites import Site
from demo.utility import Demo


def plan(demo: Demo) -> None:
    level, arranged, asking, shop = demo.take(), demo.take(), demo.take(), demo.take("G-3")
    desk = demo.staff(Role.CUSTOMER_SERVICE)
    demo.login("levelized", "A household on levelized billing, with a loan to sign", level.account)
    demo.at(demo.ago(250), lambda day: levelized.enroll(service=level.service, on=day, by=desk))
    demo.at(demo.ago(3), lambda day: _lend(demo, level, "Attic insulation", 1800, 24, day))
    demo.at(demo.ago(200), lambda day: _lend(demo, shop, "LED lighting", 9000, 60, day, signs=True))
    demo.at(demo.ago(170), lambda day: setattr(arranged, "pays", False))
    demo.at(demo.ago(80), lambda day: _arrange(demo, arranged, day))
    demo.at(demo.ago(45), lambda day: setattr(asking, "pays", False))
    demo.at(
        demo.ago(1),
        lambda day: arrangements.request_arrangement(
            key="demo:request", account=asking.account, months=4, note="Fewer hours at work", on=day
        ),
    )


def _lend(
    demo: Demo, site: Site, measures: str, dollars: int, months: int, day: date, signs: bool = False
) -> None:
    by = demo.staff(Role.BILLING)
    loan = loans.offer_loan(
        key=f"demo:{site.account}",
        service=site.service,
        measures=measures,
        cents=dollars * 100,
        share_cents=dollars * 100,
        months=months,
        is_owner=True,
        on=day,
        by=by,
    )
    if signs:
        name = site.account.customer.name
        loans.sign_loan(loan=loan, name=name, at=demo.noon(day), by=by, on_paper=True)


def _arrange(demo: Demo, site: Site, day: date) -> None:
    site.pays = True
    arrangements.start_arrangement(
        key="demo:arrangement",
        account=site.account,
        down_cents=5000,
        months=6,
        on=day,
        by=demo.staff(Role.CUSTOMER_SERVICE),
    )
