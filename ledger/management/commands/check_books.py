from typing import Any

from core import commands
from core.errors import Refusal
from core.money import dollars, format_money
from ledger.audit import check_books


class Command(commands.Command):
    help = "Proves that bills, open charges, account balances and the general ledger agree."

    def run(self, **options: Any) -> None:
        audit = check_books()
        lines = []
        for name, problems in audit.problems_by_check.items():
            lines.append(f"{'FAILED' if problems else 'ok':6}  {name}")
            lines.extend(f"        {problem}" for problem in problems)
        self.report(
            {
                "ok": audit.ok,
                "receivable": dollars(audit.receivable_cents),
                "problems": audit.problems,
            },
            "\n".join([*lines, f"Receivable: {format_money(audit.receivable_cents)}"]),
        )
        if not audit.ok:
            raise Refusal(f"The books do not agree. {audit.problems[0]}")
