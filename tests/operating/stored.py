"""Makes this release's stored database: `make stored-database`.

It is the demo, with only the accounts that its stories need, and one more whose bills can be
worked by hand. Every later release must open it, so a released one is never made again.
"""

import hashlib
import io
import json
import os
import sys
import tempfile
import tomllib
from collections import Counter
from dataclasses import replace
from datetime import date
from importlib import import_module
from pathlib import Path
from unittest import mock
from zipfile import ZIP_LZMA, ZipFile

import django
from django.core.management import call_command
from django.db import connection, transaction

from tests.installation import ROOT, environment

FOLDER = ROOT / "tests" / "data" / "stored"
LAST_DAY = date(2026, 11, 6)
KNOWN = "900001"
BANK_NUMBER = "000123456789"
UPLOAD = b"%PDF-1.7\n% A generated upload.\n"


def contents():
    """What must never change, as the release that is running reads it."""
    from billing.models import Bill, BillLine
    from billing.payments.models import Payment
    from core.models import Document
    from ledger.models import Transfer

    def digest(model, *fields):
        rows = list(model.objects.order_by("pk").values_list(*fields))
        return [len(rows), hashlib.sha256(json.dumps(rows, default=str).encode()).hexdigest()]

    return {
        "bills": digest(Bill, "number", "start_date", "end_date", "total_cents", "due_cents"),
        "lines": digest(BillLine, "bill__number", "code", "cents", "source"),
        "transfers": digest(Transfer, "debit", "credit", "cents"),
        "payments": digest(Payment, "account__number", "cents", "status"),
        "documents": digest(Document, "key", "title", "html"),
    }


def _needed_kinds():
    """Plans the stories on the whole population, to see which of it they take."""
    from demo import history, population
    from demo.utility import Demo
    from tariffs.operations import make_default

    with transaction.atomic():
        make_default(code="demo")
        demo = Demo(today=LAST_DAY, password="")
        free = list(demo._free)
        for name in history.story_names():
            import_module(f"demo.stories.{name}").plan(demo)
        kinds = [kind for kind in population.KINDS for _ in range(kind.count)]
        taken = Counter(id(kinds[demo.sites.index(s)]) for s in free if s not in demo._free)
        transaction.set_rollback(True)
    # The first kind also hosts the one second service.
    taken[id(kinds[0])] += 1
    return tuple(
        replace(kind, count=max(taken[id(kind)], 0 if kind.interval_seconds else 1))
        for kind in population.KINDS
    )


def _fill():
    from accounts.models import Account
    from core import attachments
    from demo import population
    from demo.sites import Site
    from tests import utility

    def store_coarsely(site, store=Site.store_intervals):
        """Whole kilowatt-hours, since the noise of finer readings would be half of the file."""
        if site.interval_seconds:
            site.use = site.use.round()
        store(site)

    seconds = (replace(population.SECOND_SERVICES[0], count=1),)
    with (
        mock.patch.multiple(population, KINDS=_needed_kinds(), SECOND_SERVICES=seconds),
        mock.patch.object(Site, "store_intervals", store_coarsely),
    ):
        call_command("demo", f"--as-of={LAST_DAY}", stdout=io.StringIO())
    service = utility.open_service("D", "2026-10-01", account=Account(number=KNOWN))
    utility.read(service, "2026-10-01", 1000)
    utility.read(service, "2026-11-01", 1650)
    utility.bill_run(LAST_DAY, cycle=1)
    call_command("bill_pdf", KNOWN, f"--out={os.devnull}", stdout=io.StringIO())
    attachments.attach(file=io.BytesIO(UPLOAD), name="stored.pdf")


def _pack(backup, target):
    """Packed harder than a backup is, and without the demo's password."""
    with ZipFile(backup) as source, ZipFile(target, "w", ZIP_LZMA) as packed:
        for name in source.namelist():
            if not name.endswith("demo-logins.json"):
                packed.writestr(name, source.read(name))


def main():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    with tempfile.TemporaryDirectory() as folder:
        env = environment(Path(folder) / "data")
        os.environ.clear()
        os.environ.update(env)
        django.setup()
        from core import encryption

        call_command("setup", stdout=io.StringIO())
        _fill()
        with connection.cursor() as cursor:
            cursor.execute("VACUUM")
        books = io.StringIO()
        call_command("check_books", "--json", stdout=books)
        facts = {
            "receivable": json.loads(books.getvalue())["receivable"],
            "encrypted": encryption.encrypt(BANK_NUMBER),
            "contents": contents(),
        }
        call_command("backup", Path(folder) / "backup.zip", stdout=io.StringIO())
        _pack(Path(folder) / "backup.zip", target := FOLDER / f"{version}.zip")
        target.with_suffix(".json").write_text(json.dumps(facts, indent=2) + "\n")
    print(f"Wrote {target.relative_to(ROOT)}, {target.stat().st_size // 1000} kB", file=sys.stderr)


if __name__ == "__main__":
    main()
