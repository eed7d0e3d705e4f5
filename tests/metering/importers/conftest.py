import pytest

from core.imports import run_import
from metering.models import Meter

HEADER = "account,name,service_address,town,zip,rate,cycle,meter,service_start"
ROW = "0012,Example Household,1 Example Road,Salem,3079,D,1,0077,2023-06-01"


@pytest.fixture
def load(db, tmp_path):
    def run(kind, *lines, preview=False, skip_rejected=False, **options):
        path = tmp_path / f"{kind}.csv"
        path.write_text("\n".join(lines))
        return run_import(kind, path, options=options, preview=preview, skip_rejected=skip_rejected)

    return run


@pytest.fixture
def meter(load):
    load("accounts", HEADER, ROW)
    return Meter.objects.get()


def counts(result):
    return result.created, result.unchanged, result.rejected
