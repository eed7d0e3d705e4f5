from typing import Any

from django.core.management.base import CommandParser

from accounts.queries import account_numbered
from billing.models import Bill
from core import commands
from core.money import dollars


class Command(commands.Command):
    help = "Lists live bills, each account's oldest first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--account", help="Only this account number.")

    def run(self, **options: Any) -> None:
        bills = Bill.objects.live().order_by("account__number", "start_date", "id")
        if options["account"] is not None:
            bills = bills.filter(account=account_numbered(options["account"]))
        rows = [
            {
                "account": account,
                "number": number,
                "start": start,
                "end": end,
                "total": dollars(total),
                "amount_due": dollars(due),
                "rate": rate,
                "estimated": estimated,
            }
            for account, number, start, end, total, due, rate, estimated in bills.values_list(
                "account__number",
                "number",
                "start_date",
                "end_date",
                "total_cents",
                "due_cents",
                "rate",
                "is_estimated",
            )
        ]
        line = "{number:<18} {rate:<8} {start!s:<10}  {end!s:<10} {total:>12} {amount_due:>12}"
        heading = line.format(
            number="Bill", rate="Rate", start="From", end="To", total="New", amount_due="Due"
        )
        table = [heading, *(line.format(**row) for row in rows)]
        self.report(rows, "\n".join(table) if rows else "There are no bills yet.")
