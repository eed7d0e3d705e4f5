"""A tagged PDF bill, against the same template through plain WeasyPrint."""

from typing import Any

from django.conf import settings

from benchmark.timing import medians
from billing.bills.printing import bill_html
from billing.models import Bill
from core import pdf


def print_a_bill() -> dict[str, Any]:
    import weasyprint

    bill = Bill.objects.filter(rate="D", supplier="", net_metering="").latest("end_date")
    folder = settings.BASE_DIR / "templates" / "documents"
    css = "".join((folder / name).read_text() for name in ("base.css", "bill.css"))
    styled = bill_html(bill).replace("</head>", f"<style>{css}</style></head>")
    html = bill_html(bill)
    seconds, baseline = medians(
        lambda: pdf.to_pdf(html), lambda: weasyprint.HTML(string=styled).write_pdf(), rounds=20
    )
    return {"seconds": seconds, "baseline": baseline, "bytes": len(pdf.to_pdf(html))}
