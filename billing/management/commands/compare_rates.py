from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from billing.comparison import Comparison, compare_intervals
from core import commands
from core.money import dollars, format_money
from metering.usage.files import read_usage_file
from tariffs import queries
from tariffs.book import RateBook
from tariffs.rating.checks import NET_METERING_SCHEMES

_CUSTOMERS = {"residential": True, "business": False}


class Command(commands.Command):
    help = "Prices a usage file month by month under each rate that it could take."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="Green Button XML, CSV or xlsx.")
        parser.add_argument("--book", help="By default, the book that bills are priced from.")
        parser.add_argument(
            "--rate", default="", help="The present rate, to compare with its kind."
        )
        parser.add_argument("--customer", choices=list(_CUSTOMERS), help="By default, both.")
        parser.add_argument(
            "--net-metering",
            choices=[*NET_METERING_SCHEMES, "none"],
            help="By default alternative_small, if the file has exports.",
        )
        parser.add_argument("--usage-point", help="Which meter, if the file has several.")

    def run(self, **options: Any) -> None:
        book = queries.rate_book(options["book"]) if options["book"] else queries.billing_book()
        usage = read_usage_file(options["file"]).choose(options["usage_point"])
        exports = usage.received
        scheme = options["net_metering"] or ("alternative_small" if exports.kwh else "none")
        found = compare_intervals(
            book,
            usage.delivered,
            exports,
            current=options["rate"],
            residential=_CUSTOMERS.get(options["customer"]),
            net_metering=None if scheme == "none" else scheme,
        )
        self.report(_data(book, scheme, found), _text(book, scheme, found))


def _data(book: RateBook, scheme: str, found: Comparison) -> dict[str, Any]:
    return {
        "book": book.code,
        "net_metering": None if scheme == "none" else scheme,
        "cheapest": found.rates[0].rate.code,
        "rates": [
            {
                "rate": priced.rate.code,
                "name": priced.rate.name,
                "residential": priced.rate.residential,
                "total": dollars(priced.cents),
                "months": [
                    {
                        "start": month.period.start,
                        "end": month.period.end,
                        "kwh": sum(month.bill.delivered_kwh.values()),
                        "total": dollars(month.cents),
                    }
                    for month in priced.months
                ],
            }
            for priced in found.rates
        ],
        "left_out": [{"rate": each.rate.code, "reason": each.reason} for each in found.left_out],
        "skipped": [
            {"start": each.period.start, "end": each.period.end, "reason": each.reason}
            for each in found.skipped
        ],
        "notes": found.notes,
    }


def _text(book: RateBook, scheme: str, found: Comparison) -> str:
    rows = [["From", "Days", "kWh", *(priced.rate.code for priced in found.rates)]]
    for months in zip(*(priced.months for priced in found.rates), strict=True):
        period, kwh = months[0].period, sum(months[0].bill.delivered_kwh.values())
        costs = (format_money(month.cents) for month in months)
        rows.append([str(period.start), str(period.days), f"{kwh:,.0f}", *costs])
    rows.append(["Total", "", "", *(format_money(priced.cents) for priced in found.rates)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [book.title, ""]
    for label, *cells in rows:
        lines.append("  ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))
    lines.append("")
    for residential, who in ((True, "a home"), (False, "a business")):
        if best := next((p for p in found.rates if p.rate.residential == residential), None):
            lines.append(f"Cheapest for {who}: Rate {best.rate.code} ({best.rate.name}).")
    if scheme != "none":
        lines.append(f"Exports are credited under {scheme} net metering.")
    lines += found.notes
    lines += (f"Skipped {each.period}: {each.reason}" for each in found.skipped)
    by_reason: dict[str, list[str]] = {}
    for each in found.left_out:
        by_reason.setdefault(each.reason, []).append(each.rate.code)
    if by_reason:
        lines += ["", "Left out:"]
        lines += (f"  {', '.join(codes)}: {reason}" for reason, codes in by_reason.items())
    return "\n".join(lines)
