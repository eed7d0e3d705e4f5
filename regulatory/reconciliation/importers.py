"""The costs of reconciled charges, from a file."""

import hashlib
from collections import Counter

from core.imports import Importer, Job, importers
from core.roles import Role
from core.tables import Column
from regulatory.month_cells import read_month
from regulatory.reconciliation import charges, operations
from tariffs.queries import billing_book

COLUMNS = (
    Column("charge", description="The reconciled charge's code, such as transmission"),
    Column("month", description="Like 2024-07"),
    Column("category", aliases=("kind",), description="One of the charge's kinds of cost"),
    Column("amount", aliases=("cost",), description="Dollars; negative for a refund or credit"),
    Column("reference", required=False, aliases=("invoice",), description="An invoice or note"),
)
EXAMPLE = """\
charge,month,category,amount,reference
transmission,2024-07,Transmission service,2150000.00,Invoice 1001
transmission,2024-07,Greenhouse-gas refund,-310000.00,Auction 64
"""


def load(job: Job) -> None:
    known = {each.code: each for each in charges.charges(billing_book(), job.on)}
    repeats: Counter[str] = Counter()
    for rows in job.batches():
        for row in rows:
            with job.checking(row):
                charge = row.choice("charge", known)
                month, cents = read_month(row, "month"), row.cents("amount")
                category = row.choice("category", {name: name for name in charge.costs})
                reference = row.text("reference", required=False, longest=200)
                content = repr((charge.code, month, category, cents, reference))
                # Two like rows of one file are two costs; the same file again is none.
                repeats[content] += 1
                _, is_new = operations.enter_cost(
                    charge=charge,
                    month=month,
                    category=category,
                    cents=cents,
                    reference=reference,
                    key=f"file:{hashlib.sha256(content.encode()).hexdigest()}:{repeats[content]}",
                    on=job.on,
                    by=job.by,
                )
                (job.created if is_new else job.unchanged)(row, month=f"{month:%Y-%m}")


importers.register("reconciled_costs", order=81)(
    Importer(
        title="Costs of reconciled charges",
        description="Monthly costs for transmission, Energy Service and the other reconciliations.",
        columns=COLUMNS,
        example=EXAMPLE,
        roles=(Role.RATES,),
        load=load,
    )
)
