import sys
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from core import calculators, commands
from core.cases import parse_json
from core.errors import Refusal

LARGEST_MEGABYTES = 256


class Command(commands.Command):
    help = "Answers a JSON file of one case, or a list of cases, and stores nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("kind", help=f"One of: {', '.join(calculators.calculators.all())}.")
        parser.add_argument("file", type=Path, help="The cases; - reads standard input.")

    def handle(self, *args: Any, **options: Any) -> None:
        self.answered = False
        try:
            super().handle(*args, **options)
        except CommandError as error:
            # Standard output is JSON even when no case could be read.
            if not self.answered:
                self.stdout.write(commands.to_json({"error": str(error)}))
            raise

    def run(self, **options: Any) -> None:
        kind, path = options["kind"], Path(options["file"])
        calculators.calculator(kind)
        answer, ok = calculators.answer(kind, _read_cases(path), folder=path.parent)
        self.stdout.write(commands.to_json(answer))
        self.answered = True
        if not ok and isinstance(answer, list):
            errors = [(at, one["error"]) for at, one in enumerate(answer, 1) if "error" in one]
            raise Refusal(
                f"{len(errors)} of {len(answer)} cases refused. Case {errors[0][0]}: {errors[0][1]}"
            )
        if not ok:
            raise Refusal(answer["error"])


def _read_cases(path: Path) -> Any:
    limit = LARGEST_MEGABYTES * 2**20
    if str(path) == "-":
        content = sys.stdin.buffer.read(limit + 1)
    else:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    if len(content) > limit:
        raise Refusal(f"{path} is over the limit of {LARGEST_MEGABYTES} MB.")
    try:
        return parse_json(content)
    except Refusal as refusal:
        raise Refusal(f"{path}: {refusal}") from None
