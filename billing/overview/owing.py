"""What an account owes, and by when."""

from dataclasses import dataclass
from datetime import date

from django.db.models import BigIntegerField, Exists, Min, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from accounts.models import Account
from billing.models import Bill
from ledger.models import Entry
from ledger.queries import open_entries


@dataclass(frozen=True)
class Owing:
    balance_cents: int
    past_due_cents: int
    next_due_date: date | None

    @property
    def credit_cents(self) -> int:
        return max(-self.balance_cents, 0)

    @property
    def coming_cents(self) -> int:
        return max(self.balance_cents - self.past_due_cents, 0)


def owing(account: Account, *, on: date) -> Owing:
    charges = Q(open_cents__gt=0)
    sums = open_entries(account.pk).aggregate(
        balance=Sum("open_cents", default=0),
        late=Sum("open_cents", filter=charges & Q(due_date__lt=on), default=0),
        next=Min("due_date", filter=charges & Q(due_date__gte=on)),
    )
    return Owing(int(sums["balance"]), int(sums["late"]), sums["next"])


def with_balances(accounts: QuerySet[Account], *, on: date) -> QuerySet[Account]:
    """Adds `balance_cents` and `past_due_cents`, from the index of open entries."""

    def summed(**only: object) -> Coalesce:
        own = Entry.objects.filter(~Q(open_cents=0), account=OuterRef("pk"), **only)
        total = own.order_by().values("account").annotate(total=Sum("open_cents")).values("total")
        return Coalesce(Subquery(total), 0, output_field=BigIntegerField())

    return accounts.annotate(
        balance_cents=summed(), past_due_cents=summed(open_cents__gt=0, due_date__lt=on)
    )


def with_unpaid(bills: QuerySet[Bill]) -> QuerySet[Bill]:
    """Adds `is_unpaid`: whether any of the bill's own charges is still open."""
    own = Entry.objects.filter(account=OuterRef("account"), bill_number=OuterRef("number"))
    return bills.annotate(is_unpaid=Exists(own.filter(open_cents__gt=0)))


def last_payment(account: Account) -> Entry | None:
    payments = account.entries.filter(kind=Entry.PAYMENT, reversal=None)
    return payments.order_by("posted_date", "pk").last()


def with_running_balance(entries: QuerySet[Entry]) -> QuerySet[Entry]:
    """Adds `balance_cents`: the account's balance after each entry, however they are filtered."""
    so_far = Entry.objects.filter(account=OuterRef("account"), pk__lte=OuterRef("pk"))
    total = so_far.order_by().values("account").annotate(total=Sum("cents")).values("total")
    return entries.annotate(balance_cents=Subquery(total, output_field=BigIntegerField()))
