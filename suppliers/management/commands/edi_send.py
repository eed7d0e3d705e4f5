from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from core import commands
from suppliers.edi.sending import write_waiting


class Command(commands.Command):
    help = "Writes every X12 file that is waiting for a supplier to a folder."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--out", type=Path, required=True, metavar="DIR")

    def run(self, **options: Any) -> None:
        written = write_waiting(folder=options["out"], on=timezone.localdate())
        paths = [str(options["out"] / each.name) for each in written]
        data = {"files": paths, "transactions": sum(each.count for each in written)}
        self.report(data, "\n".join(paths) or "Nothing is waiting.")
