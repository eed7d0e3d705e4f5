"""One way to import a file: check every row, then apply whole or not at all.

A package registers each kind from its `importers` module, and pages, the API and commands can
then list, preview and apply it:

    def load(job: Job) -> None:
        for rows in job.batches():
            for row in rows:
                with job.checking(row):   # a Refusal in here rejects the row
                    ...
                    job.created(row)
            ...                           # write the batch

    importers.register("payments")(Importer(title=..., columns=..., load=load, ...))
"""

from core.imports.jobs import Job
from core.imports.kinds import Importer, Option, get_importer, importers
from core.imports.results import ImportResult, Rejection
from core.imports.running import run_import

__all__ = [
    "ImportResult",
    "Importer",
    "Job",
    "Option",
    "Rejection",
    "get_importer",
    "importers",
    "run_import",
]
