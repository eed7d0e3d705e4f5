"""Accounts that a payment in suspense may have been meant for. A person decides."""

import string

from django.db.models import Q, Sum

from accounts.models import Account
from billing.payments.models import Payment
from ledger.models import Entry

MOST = 5


def likely_accounts(payment: Payment) -> list[tuple[Account, str]]:
    """Each with the reason, the best first."""
    named = payment.named_account
    balances = Entry.objects.filter(~Q(open_cents=0)).order_by().values("account")
    owing = balances.annotate(owed=Sum("open_cents")).filter(owed=payment.cents)
    exact = set(owing.values_list("account", flat=True)[:1000])
    near = Account.objects.filter(number__in=_slips(named)).values_list("pk", flat=True)
    close = set(near) if len(named) > 3 else set()
    ranked = []
    for account in Account.objects.filter(Q(pk__in=exact | close) | Q(number=named)):
        signs = [
            (4, account.number == named, "It is the account given"),
            (2, account.pk in exact, "It owes exactly this amount"),
            (1, account.pk in close, "Its number is one slip away"),
        ]
        why = ". ".join(text for _, found, text in signs if found)
        ranked.append(
            (-sum(weight for weight, found, _ in signs if found), account.number, account, why)
        )
    return [(account, why) for _, _, account, why in sorted(ranked)[:MOST]]


def _slips(number: str) -> set[str]:
    """Every number that one wrong, missing, extra or swapped digit would turn into this."""
    found = set()
    for at in range(min(len(number), 30) + 1):
        head, tail = number[:at], number[at:]
        found |= {head + tail[1:], head + tail[1:2] + tail[:1] + tail[2:]}
        found |= {head + digit + rest for digit in string.digits for rest in (tail, tail[1:])}
    return found - {number}
