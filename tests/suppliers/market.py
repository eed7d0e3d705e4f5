"""A few words for telling a supplier's story."""

import io
import itertools
from datetime import datetime, time
from decimal import Decimal

from django.conf import settings
from django.utils import timezone
from pyx12.x12file import X12Reader

from suppliers import prices
from suppliers.edi import receiving, sending
from suppliers.models import Interchange
from suppliers.onboarding import agreement, checklist, exhibits, operations
from suppliers.receivables import filings, runs
from suppliers.switching import requests
from suppliers.switching.rules import Ask
from tests.utility import day, open_service, read

_serial = itertools.count(1)
JOINED = day("2024-12-02")


def noon(on):
    return timezone.make_aware(datetime.combine(day(on), time(12)))


def answers_for(letter):
    given = {"text": "Generated", "email": "generated@example.com", "flag": True}
    return {question.name: given[question.type] for question in exhibits.QUESTIONS[letter]}


def applicant(code, towns=(), **more):
    return operations.add_supplier(
        code=code,
        kind="aggregation" if towns else "competitive",
        name=f"{code.title()} Power (generated)",
        phone="800-555-0100",
        email=f"{code.lower()}@example.com",
        duns=f"{900_000_000 + next(_serial)}",
        towns=towns,
        **more,
    )


def onboard(code, towns=()):
    """Ready to enroll, with the pricing option FIXED at 10 cents."""
    supplier = applicant(code, towns, had_agreement=True)
    own = {"supplier": supplier, "on": JOINED}
    for letter in checklist.letters(supplier):
        operations.file_exhibit(letter=letter, answers=answers_for(letter), **own)
    operations.record_checks(
        registration="R-1", settlement_account="S-1", edi_tested_date=JOINED, **own
    )
    operations.set_bank_account(
        bank_name="Example Bank", routing_number="123456780", account_number="55501234", **own
    )
    agreement.issue_agreement(**own)
    for capacity in checklist.SUPPLIER, checklist.COMPANY:
        agreement.sign_agreement(
            supplier=supplier, capacity=capacity, name="Generated Signer", at=noon(JOINED)
        )
    price(supplier, "0.10", "2024-12-16", on=JOINED)
    return supplier


def price(supplier, per_kwh, effective, *, on, option="FIXED"):
    per_kwh = (
        {period: Decimal(each) for period, each in per_kwh.items()}
        if isinstance(per_kwh, dict)
        else Decimal(per_kwh)
    )
    return prices.set_price(
        supplier=supplier, option=option, per_kwh=per_kwh, effective_date=day(effective), on=day(on)
    )


def customer(rate="D", **more):
    service = open_service(rate, "2025-02-03", **more)
    if rate in ("D", "G-3"):
        read(service, "2025-02-03", 0)
    return service


def ask(supplier, action, service, on, **fields):
    number = service if isinstance(service, str) else service.account.number
    fields.setdefault("reference", f"R{next(_serial)}")
    one = Ask(action=action, account=number, **fields)
    return requests.submit(supplier=supplier, asks=[one], on=day(on))[0]


def enroll(supplier, service, on="2025-01-15", **fields):
    fields = {"billing": "consolidated", "option": "FIXED"} | fields
    return ask(supplier, "enroll", service, on, **fields)


def terms(service):
    return [
        (term.value, str(term.start_date), term.end_date and str(term.end_date))
        for term in service.terms.filter(kind="supplier")
    ]


def adopt(effective, small, large=None, days=27):
    return filings.adopt_rate(
        effective_date=day(effective),
        small_percent=Decimal(small),
        large_percent=Decimal(large or small),
        payment_days=days,
        order="Generated order",
        on=JOINED,
    )


def pay_suppliers(until, on):
    return runs.pay_suppliers(until=day(until), at=noon(on))


def request_set(number, account, *, asi="7*021", more=("REF*BLT*LDC", "REF*RB*FIXED"), lin="CE"):
    """An 814 typed out by hand, so that it owes nothing to the writer."""
    body = [
        f"ST*814*{number:04}",
        f"BGN*13*REQ{next(_serial)}*20250115",
        f"LIN*1*SH*EL*SH*{lin}",
        f"ASI*{asi}",
        f"REF*12*{account}",
        *more,
    ]
    return [*body, f"SE*{len(body) + 1}*{number:04}"]


def interchange(supplier, sets, control=1, group="GE", usage="P"):
    sender, receiver = supplier.edi_id, settings.METERBOOK_DUNS
    lines = [
        f"ISA*00**00**01*{sender}*01*{receiver}*250115*0900*U*00401*{control:09}*0*{usage}*>",
        f"GS*{group}*{sender}*{receiver}*20250115*0900*{control}*X*004010",
        *itertools.chain(*sets),
        f"GE*{len(sets)}*{control}",
        f"IEA*1*{control:09}",
    ]
    return "~".join(lines) + "~"


def receive(text, on="2025-01-15", **options):
    return receiving.receive(content=text.encode(), name="in.x12", on=day(on), **options)


def independently(text):
    """The segments as pyx12 reads them, having checked every count and control number."""
    reader = X12Reader(io.StringIO(text))
    segments = [segment.format("~", "*", ">").rstrip("~") for segment in reader]
    reader.cleanup()
    assert reader.pop_errors() == []
    return segments


def sent(supplier, kind):
    """Every segment of the supplier's files of one kind."""
    sending.pack(day("2025-12-31"))
    files = Interchange.objects.filter(supplier=supplier, direction="out", sets=kind).order_by("pk")
    return [line for file in files for line in independently(bytes(file.content).decode())]


def starting(segments, *ids):
    return [line for line in segments if line.startswith(tuple(f"{each}*" for each in ids))]
