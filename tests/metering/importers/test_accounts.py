import io
import json
from datetime import date

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts.models import Account, BankMovement, Service, Term
from core.errors import Refusal
from core.imports import importers
from core.models import ImportRecord
from ledger.models import Entry
from ledger.queries import balance
from metering.models import Installation
from tests.metering.importers.conftest import HEADER, ROW, counts

OTHER = "0013,Example Shop,2 Example Road,Lebanon,03766,g3,2,0078,6/1/23"


def test_an_account_comes_over_with_its_terms_meter_and_balance_and_no_fee(load):
    lines = (
        f"{HEADER},multiplier,eap_tier,net_metering,bank_kwh,opening_balance,dials",
        f'{ROW},40,Tier 4,Standard,120,"$1,234.50",5',
    )
    assert counts(load("accounts", *lines)) == (1, 0, 0)
    service = Service.objects.get()
    assert (service.account.number, service.premises.zip) == ("0012", "03079")
    terms = dict(Term.objects.values_list("kind", "value"))
    assert terms == {"rate": "D", "assistance": "4", "net_metering": "standard"}
    assert Installation.objects.get().multiplier == 40
    assert BankMovement.objects.get().energy == 120_000_000
    assert Entry.objects.get().posted_date == date(2023, 6, 1)

    assert counts(load("accounts", *lines)) == (0, 1, 0)
    assert balance(service.account_id) == 123450


def test_a_file_whose_zeros_were_dropped_changes_nothing(load):
    load("accounts", HEADER, ROW)
    assert counts(load("accounts", HEADER, ROW.replace("00", ""))) == (0, 1, 0)


def test_rows_with_one_account_are_its_services_and_its_balance_counts_once(load):
    lines = (
        f"{HEADER},unmetered_kw,opening_balance",
        f"{ROW},,(10.00)",
        f"{ROW.replace('0077', '0099')},,(10.00)",
        f"{ROW.replace('D,1,0077', 'M,1,')},,",
        f"{ROW.replace('D,1,0077', 'G-3,1,')},0.5,",
    )
    assert counts(load("accounts", *lines)) == (4, 0, 0)
    assert balance(Account.objects.get().pk) == -1000
    assert counts(load("accounts", *lines)) == (0, 4, 0)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (ROW.replace("Household", "Family"), "name is Example Household, not Example Family"),
        (ROW.replace(",D,", ",T,"), "rate is D, not T"),
        (ROW.replace("0077", "0088"), "meter is 0077, not 0088"),
        (f"{ROW},,5", "opening_balance is 0.00, not 5.00"),
        (OTHER.replace("0078", "77"), "meter 0077 is already on account 0012"),
        (OTHER.replace("0078", ""), "needs a meter"),
        (OTHER.replace("g3", "Z"), "has no rate 'Z'"),
        (OTHER.replace(",2,0078", ",40,0078"), "no cycle 40"),
        (f"{OTHER},4", "Rate G-3 does not take Electric Assistance"),
        (f"{OTHER.replace('g3', 'D')},9", "no assistance tier 9"),
        (f"{OTHER},,about 5", "Column opening_balance: 'about 5' is not a number"),
    ],
)
def test_a_bad_or_different_row_is_rejected_with_its_reason(load, row, reason):
    load("accounts", HEADER, ROW)
    result = load("accounts", f"{HEADER},eap_tier,opening_balance", row)
    assert counts(result) == (0, 0, 1)
    assert reason in result.rejections[0].reason


def test_a_closed_rate_is_allowed_and_a_strange_town_only_warns(load):
    result = load("accounts", HEADER, ROW.replace(",D,", ",T,").replace("Salem", "Elsewhere"))
    assert result.created == 1
    assert "Elsewhere is not one of the towns" in result.warnings[0]


def test_one_rejected_row_stops_the_file_unless_it_is_skipped(load):
    lines = (HEADER, ROW, OTHER.replace("g3", "=Z"))
    result = load("accounts", *lines)
    assert (counts(result), result.applied, result.acceptable) == ((0, 0, 1), False, 1)
    assert not Account.objects.exists() and not ImportRecord.objects.exists()
    header, row = result.rejected_csv.decode("utf-8-sig").splitlines()
    assert header == f"{HEADER},reason" and ",'=Z," in row and "has no rate" in row

    assert counts(load("accounts", *lines, skip_rejected=True)) == (1, 0, 1)
    record = ImportRecord.objects.get()
    assert (record.kind, record.created, record.rejected) == ("accounts", 1, 1)


def test_a_preview_shows_the_rows_as_understood_and_stores_nothing(load):
    result = load("accounts", HEADER, OTHER, preview=True)
    assert (result.created, result.applied) == (1, False)
    assert {"G-3", "2023-06-01", "New"} <= set(result.preview_rows[0])
    assert not Account.objects.exists() and not ImportRecord.objects.exists()


def test_a_fault_late_in_the_file_leaves_nothing_of_the_earlier_batches(load):
    rows = [f"{n},Generated,{n} Road,Salem,03079,D,1,M{n},2023-06-01" for n in range(1, 2600)]
    with pytest.raises(Refusal, match="never closed"):
        load("accounts", HEADER, *rows, '"9')
    assert not Account.objects.exists()


def test_queries_do_not_grow_with_the_rows_of_a_batch(load):
    def queries(numbers):
        rows = [f"{n},Generated,{n} Road,Salem,03079,D,1,M{n},2023-06-01,{n}" for n in numbers]
        with CaptureQueriesContext(connection) as captured:
            assert load("accounts", f"{HEADER},opening_balance", *rows).created == len(rows)
        return len(captured)

    queries([1])
    assert queries(range(10, 60)) == queries([2, 3])


def test_the_command_prints_json_and_writes_the_rejects_and_fails(db, tmp_path):
    source, rejects = tmp_path / "in.csv", tmp_path / "out.csv"
    source.write_text("\n".join([HEADER, ROW, OTHER.replace("6/1/23", "soon")]))
    out, err = io.StringIO(), io.StringIO()
    with pytest.raises(CommandError, match="nothing was imported") as refusal:
        call_command("import_accounts", source, "--json", rejects=rejects, stdout=out, stderr=err)
    assert [json.loads(out.getvalue())[key] for key in ("created", "rejected")] == [0, 1]
    assert "in.csv, row 3: Column service_start: 'soon' is not a date" in str(refusal.value)
    assert err.getvalue() == ""
    assert "Example Shop" in rejects.read_text()


def test_the_example_files_load_one_after_another(load):
    kinds = importers.all()
    assert load("accounts", kinds["accounts"].example).created == 2
    assert load("reads", kinds["reads"].example).created == 2
    assert load("usage", kinds["usage"].example, meter="M1002").created == 4
