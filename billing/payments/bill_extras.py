"""What a bill says about who pays it, and how."""

from typing import Any

from django.db.models import Q

from billing.bills.presentation import bill_extras
from billing.bills.printing import bill_addresses, stub_notes
from billing.models import Bill
from billing.payments.models import AgentBill, Authorization, Summary


@stub_notes.register("summary bill")
def on_a_summary(bill: Bill) -> str | None:
    """A second stub would invite a second payment."""
    summary = (
        Summary.objects.filter(bills__lines__bill=bill).first()
        or Summary.objects.filter(
            members__account_id=bill.account_id, members__start_date__lte=bill.bill_date
        ).first()
    )
    if summary is None:
        return None
    return f"Do not pay this bill by itself. Its charges are on summary bill {summary.number}."


@bill_addresses.register("payment agent")
def agent_address(bill: Bill) -> list[str] | None:
    sent = AgentBill.objects.filter(bill=bill).first()
    return [f"c/o {sent.name}", *sent.mailing_address.split(", ", 1)] if sent else None


@bill_extras.register("who pays", order=10)
def who_pays(bill: Bill) -> tuple[str, dict[str, Any]] | None:
    # As it stood when the bill's day began, which nothing done later can change.
    autopay = Authorization.objects.filter(
        Q(end_date=None) | Q(end_date__gte=bill.bill_date),
        account_id=bill.account_id,
        is_autopay=True,
        start_date__lt=bill.bill_date,
    ).first()
    context = {
        "bill": bill,
        "agent": AgentBill.objects.filter(bill=bill).first(),
        "autopay": autopay if bill.due_cents > 0 and not bill.cancellation_id else None,
    }
    return (
        ("documents/bill_payer.html", context) if context["agent"] or context["autopay"] else None
    )
