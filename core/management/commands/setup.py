from typing import Any

from django.core.management.base import CommandParser
from django.db import transaction

from core import commands, schema
from core.setup import setup_steps


class Command(commands.Command):
    help = "Migrates, loads the shipped rate books and creates the roles. Safe to repeat."
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--no-migrate", action="store_true", help="Leave the tables alone.")

    def run(self, **options: Any) -> None:
        if not options["no_migrate"]:
            schema.migrate()
        with transaction.atomic():
            done = {name: step() for name, step in setup_steps.all().items()}
        self.report(done, "\n".join(done.values()))
