from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from core import commands
from core.backups.archive import back_up


class Command(commands.Command):
    help = "Writes the database, documents and keys to one file. The site may stay up."
    # A database that awaits its upgrade is the one that most needs a backup.
    needs_database = False

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument(
            "--without-keys", action="store_true", help="Leave the keys out, to keep them apart."
        )

    def run(self, **options: Any) -> None:
        file = Path(options["file"])
        manifest = back_up(file, with_keys=not options["without_keys"])
        if settings.METERBOOK_ENCRYPTION_KEYS:
            self.progress("METERBOOK_ENCRYPTION_KEYS is not in the backup. A restore needs it too.")
        size = file.stat().st_size
        self.report(
            {"file": str(file), "bytes": size, "files": manifest.files},
            f"Wrote the database and {manifest.files:,} file(s) to {file} ({size / 1e6:,.1f} MB).",
        )
