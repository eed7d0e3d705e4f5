"""A few words for telling a billing story: open a service, read its meter, bill it, pay."""

import itertools
from datetime import date
from decimal import Decimal

import numpy as np

from accounts.operations.opening import NewService, open_services
from billing import runs
from billing.models import Bill
from core.intervals import Intervals
from core.money import dollars, whole_cents
from core.periods import midnight
from ledger import chart, postings, queries
from ledger.audit import check_books
from ledger.models import Entry
from metering import interval_store
from metering.meters import NewMeter, install_meters
from metering.reads import new_read, record_reads

_serial = itertools.count(1)


def day(text):
    return text if isinstance(text, date) else date.fromisoformat(text)


def open_service(
    rate="D", start="2023-06-01", *, account=None, meter=True, multiplier=1, dials=None, **more
):
    """`more` holds fields of NewService, and terms by kind."""
    number = next(_serial)
    fields = {
        "account": account.number if account else f"T{number:06}",
        "name": f"Generated Customer {number}",
        "cycle": 1,
        "address": f"{number} Example Road",
        "town": "Salem",
        "zip": "03079",
        "billing_start_date": day(start),
    }
    fields |= {name: more.pop(name) for name in list(more) if name in NewService.__annotations__}
    terms = {kind: str(value) for kind, value in more.items()}
    (service,) = open_services(
        [NewService(rate=rate, start_date=day(start), terms=terms, **fields)]
    )
    if meter:
        new = NewMeter(
            service=service,
            number=f"M{number:06}",
            start_date=day(start),
            multiplier=Decimal(multiplier),
            dials=dials,
        )
        install_meters([new])
    return service


def meter_of(service):
    return service.installations.last().meter


def read(service, on, kwh=None, **registers):
    meter = meter_of(service)
    readings = registers if kwh is None else {"kwh": kwh, **registers}
    record_reads(
        [
            new_read(meter=meter, read_date=day(on), reading=Decimal(str(value)), register=register)
            for register, value in readings.items()
        ]
    )


def steady_load(service, start, end, kw, *, seconds=3600, direction="delivered", meter=None):
    starts = np.arange(midnight(day(start)), midnight(day(end)), seconds)
    each = int(Decimal(str(kw)) * 1_000_000 * seconds / 3600)
    data = Intervals.of(starts, np.full(len(starts), seconds), np.full(len(starts), each))
    interval_store.replace_days(meter or meter_of(service), direction, data)


def bill_run(as_of, **options):
    run = runs.create_run(as_of=day(as_of), **options)
    runs.finish(run)
    return runs.progress(run)


def bills(service):
    return list(Bill.objects.live().filter(service=service).order_by("start_date"))


def totals(service):
    return [str(dollars(bill.total_cents)) for bill in bills(service)]


def by_code(bill):
    cents = {}
    for line in bill.lines.all():
        cents[line.code] = cents.get(line.code, 0) + line.cents
    return {code: str(dollars(amount)) for code, amount in cents.items() if amount}


def post(account_id, amount, on, *, kind="fee", to="revenue.fees", **fields):
    legs = [postings.Leg(to, whole_cents(Decimal(amount)))]
    posting = postings.Posting(
        key=f"test:{next(_serial)}",
        account_id=account_id,
        kind=kind,
        description=kind.capitalize(),
        legs=legs,
        **fields,
    )
    return postings.post([posting], on=day(on))[0]


def pay(service, amount, on):
    return post(service.account_id, -Decimal(amount), on, kind=Entry.PAYMENT, to=chart.CASH)


def balance(service):
    return str(dollars(queries.balance(service.account_id)))


def assert_books_agree():
    assert check_books().problems == []
