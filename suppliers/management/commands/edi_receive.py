from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from core import commands
from core.errors import Refusal
from suppliers.edi.receiving import receive
from suppliers.models import Interchange
from suppliers.x12.reading import LARGEST_BYTES


class Command(commands.Command):
    help = "Takes in a supplier's X12 file, and queues the answers for edi_send."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--as-of", type=commands.iso_date, help="The day it arrived, if not today."
        )

    def run(self, **options: Any) -> None:
        path, on = options["file"], options["as_of"] or timezone.localdate()
        with path.open("rb") as stream:
            received = receive(content=stream.read(LARGEST_BYTES + 1), name=path.name, on=on)
        lines = []
        for each in received:
            lines.append(
                f"{each} from {each.supplier or each.partner}: {each.get_status_display()}."
            )
            lines += [f"  {problem}" for problem in each.problems]
        data = [
            {
                "control": each.control,
                "supplier": each.supplier and each.supplier.code,
                "status": each.status,
                "transactions": each.count,
                "problems": each.problems,
            }
            for each in received
        ]
        self.report({"interchanges": data}, "\n".join(lines))
        if all(each.status == Interchange.Status.REJECTED for each in received):
            raise Refusal(f"{path.name} was rejected. {received[0].problems[0]}")
