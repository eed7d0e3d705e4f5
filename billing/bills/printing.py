"""The bill as a PDF."""

from collections.abc import Callable

from django.utils import timezone

from billing.bills import presentation
from billing.models import Bill
from core import pdf
from core.registry import Registry

# From a package's `bill_extras` module: the lines under the customer's name on a bill that is
# mailed to someone else, or None. It must give the same answer whenever it is asked.
bill_addresses: Registry[Callable[[Bill], list[str] | None]] = Registry("bill_extras")
# From the same module: a label and value to print beside the account number, and on no page.
bill_facts: Registry[Callable[[Bill], tuple[str, str]]] = Registry("bill_extras")
# Likewise: what to print in place of the payment stub, on a bill that is paid some other way.
stub_notes: Registry[Callable[[Bill], str | None]] = Registry("bill_extras")


def stub_note(bill: Bill) -> str | None:
    return next(filter(None, (note(bill) for note in stub_notes.all().values())), None)


def bill_html(bill: Bill) -> str:
    context = presentation.bill_context(bill)
    lines = [line for section in context["sections"] for line in section.lines]
    # Each tariff page is printed once, and lines point to it by number.
    sources = list(dict.fromkeys(line.source for line in lines))
    for line in lines:
        line.source_number = sources.index(line.source) + 1
    street, _, town = bill.snapshot["mailing_address"].partition(", ")
    elsewhere = (address(bill) for address in bill_addresses.all().values())
    return pdf.page_html(
        "documents/bill.html",
        {
            **context,
            "title": f"Electric bill {bill.number}",
            "sources": sources,
            "more_facts": [fact(bill) for fact in bill_facts.all().values()],
            "mail_to": next(filter(None, elsewhere), [street, town]),
            "chart": presentation.usage_chart(bill, width=470, height=215),
            "stub_note": stub_note(bill),
            "scan_line": scan_line(bill),
        },
    )


def bill_pdf(bill: Bill) -> bytes:
    """Made once and kept. A cancelled bill gets a second, marked copy; the first stays."""
    copy = "-cancelled" if bill.cancellation_id else "-no-stub" if stub_note(bill) else ""
    name = f"{bill.pk}-{bill.through_entry}{copy}.pdf"
    content = pdf.kept(
        f"bills/{bill.bill_date:%Y/%m/%d}/{name}", lambda: pdf.to_pdf(bill_html(bill))
    )
    if bill.rendered_at is None:
        Bill.objects.filter(pk=bill.pk).update(rendered_at=timezone.now())
    return content


def scan_line(bill: Bill) -> str:
    """For a lockbox: the account, the cents due, and a Luhn digit over the digits of both."""
    line = f"{bill.snapshot['account']} {max(bill.due_cents, 0):010}"
    digits = [int(character) for character in reversed(line) if character in "0123456789"]
    total = sum(sum(divmod(digit * (2 - at % 2), 10)) for at, digit in enumerate(digits))
    return f"{line} {-total % 10}"
