from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from core import commands
from core.errors import Refusal
from regulatory.reports import files
from regulatory.reports.kinds import period_asked, reports, tie_out


class Command(commands.Command):
    help = "Shows a report's ties to the ledger, or every report's. Fails if any differs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("name", nargs="?", choices=list(reports.all()))
        parser.add_argument("--first", type=commands.iso_date, help="The first day.")
        parser.add_argument("--last", type=commands.iso_date, help="The last day.")
        parser.add_argument("--out", type=Path, help="A .csv or .xlsx file for the report's rows.")

    def run(self, **options: Any) -> None:
        on, out = timezone.localdate(), options["out"]
        kind = out and out.suffix.lower().removeprefix(".")
        if out and not (options["name"] and kind in files.TYPES):
            raise Refusal("--out needs a report's name, and a file ending in .csv or .xlsx.")
        if options["name"]:
            report = reports.all()[options["name"]]
            period = report.period(first=options["first"], last=options["last"], on=on)
            result = report.run(period, on=on)
            ties = [(report, tie) for tie in result.ties]
            if out:
                out.write_bytes(files.content(report, period, result, kind))
        else:
            period = period_asked(first=options["first"], last=options["last"], on=on)
            ties = tie_out(period, on=on)
        names = ("report_total", "ledger_figure", "difference")
        self.report(
            [
                {"report": one.name, "tie": tie.label, **dict(zip(names, tie.figures, strict=True))}
                for one, tie in ties
            ],
            "\n".join(
                [f"{'':<54}{'Report total':>18}{'Ledger figure':>18}{'Difference':>18}"]
                + [
                    f"{one.name:<28}{tie.label:<26}{''.join(f'{n:>18}' for n in tie.shown)}"
                    for one, tie in ties
                ]
            ),
        )
        if differing := sorted({one.name for one, tie in ties if tie.difference}):
            raise Refusal(f"These differ from the ledger: {', '.join(differing)}.")
