"""How line-extension money reaches the general ledger.

An advance is not a debt, so it stays off the customer's account, where it would draw late charges
and automatic payments. It is held until the line is energized, and then becomes a contribution.
"""

from dataclasses import replace
from datetime import date, timedelta

from accounts import search
from accounts.models import Account, Customer
from core.actors import Actor
from core.money import format_money
from ledger import postings, refunds, schedules
from ledger.amortization import amortize
from ledger.models import Priority
from ledger.postings import Leg, Posting
from ledger.queries import open_entries
from lineext.models import Extension, Movement
from tariffs.queries import billing_book

ADVANCES = "liability.line_extension_advances"
CONTRIBUTIONS = "equity.contributions_in_aid_of_construction"
FINANCED = "asset.line_extension_financing"
SPENT = "revenue.line_extension_engineering"


def account_of(extension: Extension) -> Account:
    """An applicant who is not a customer gets an account, on which service can later start."""
    if extension.account is None:
        customer = Customer.objects.create(
            name=extension.name,
            email=extension.email,
            phone=extension.phone,
            mailing_address=extension.mailing_address,
        )
        number = extension.reference.replace("-", "")
        while Account.objects.filter(number=number).exists():
            number += "A"
        extension.account = Account.objects.create(number=number, customer=customer, cycle=1)
        extension.save()
        search.index_accounts([extension.account.pk])
    return extension.account


def journal(
    extension: Extension, *, key: str, kind: str, other: str, cents: int, why: str, on: date
) -> None:
    """Positive cents add to what the customer has put in, and come from the account `other`."""
    if cents:
        key = _record(extension, key, kind, cents, why, on)
        memo = f"{extension}: {why}"
        postings.journal(
            key=key, debit=other, credit=_holder(extension), cents=cents, on=on, memo=memo
        )


def contribute(extension: Extension, cents: int, on: date) -> None:
    postings.journal(
        key=f"lineext:{extension.pk}:contributed",
        debit=ADVANCES,
        credit=CONTRIBUTIONS,
        cents=cents,
        on=on,
        memo=f"{extension} energized",
    )


def charge(extension: Extension, *, key: str, kind: str, cents: int, why: str, on: date) -> str:
    postings.post([_posting(extension, key, kind, cents, why, on)], on=on)
    return f"{format_money(cents)} more is charged to the account."


def give_back(
    extension: Extension, *, key: str, kind: str, cents: int, why: str, on: date, by: Actor = None
) -> str:
    """Lowers what is financed or unpaid, and refunds the rest. Answers with what it did."""
    said, schedule = [], extension.schedule
    owing = schedules.unbilled_principal(schedule) if schedule else 0
    if schedule and (lowered := min(cents, owing)):
        months, left = schedule.instalments.filter(entry=None).count(), owing - lowered
        percent = schedule.annual_percent
        amounts = amortize(left, months=months, annual_percent=percent) if left else []
        schedules.replace_unbilled(schedule=schedule, amounts=amounts)
        key_lowered = f"{key}:lowered"
        journal(
            extension, key=key_lowered, kind=kind, other=FINANCED, cents=-lowered, why=why, on=on
        )
        said.append(f"The balance falls by {format_money(lowered)} to {format_money(left)}.")
        cents -= lowered
    own = {"key__startswith": movement_key(extension, ""), "open_cents__gt": 0}
    for unpaid in open_entries(extension.account_id).filter(**own) if extension.account_id else ():
        if dropped := min(cents, unpaid.open_cents):
            credit = _posting(extension, f"{key}:unpaid:{unpaid.pk}", kind, -dropped, why, on)
            postings.post([replace(credit, against=unpaid.key)], on=on)
            said.append(f"{format_money(dropped)} that was unpaid is no longer due.")
            cents -= dropped
    if cents:
        credit = _posting(extension, key, kind, -cents, why, on)
        refunds.refund_in_full(
            key=credit.key, credits=[credit], reason=credit.description, on=on, by=by
        )
        said.append(f"{format_money(cents)} is refunded.")
    return " ".join(said) or "Nothing is refunded."


def due_date(on: date) -> date:
    return on + timedelta(billing_book().value("lineext_days_to_pay", on).integer)


def _posting(extension: Extension, key: str, kind: str, cents: int, why: str, on: date) -> Posting:
    return Posting(
        key=_record(extension, key, kind, cents, why, on),
        account_id=account_of(extension).pk,
        kind="line_extension",
        description=f"{extension}: {why}",
        legs=[Leg(_holder(extension), cents)],
        due_date=due_date(on) if cents > 0 else on,
        priority=Priority.NON_ELECTRIC,
    )


def movement_key(extension: Extension, key: str) -> str:
    return f"lineext:{extension.pk}:{key}"


def _record(extension: Extension, key: str, kind: str, cents: int, why: str, on: date) -> str:
    movement = Movement.objects.create(
        key=movement_key(extension, key),
        extension=extension,
        kind=kind,
        description=why[:250],
        cents=cents,
        posted_date=on,
    )
    return movement.key


def _holder(extension: Extension) -> str:
    return CONTRIBUTIONS if extension.energized_date else ADVANCES
