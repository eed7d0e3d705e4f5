import io
import json
from dataclasses import replace
from datetime import timedelta

import pytest
from ach.parser import Parser
from django.core import serializers
from django.core.management import CommandError, call_command

from billing.bills.printing import bill_html
from billing.collections.models import Dispute
from billing.payments.ach import debits, files, notices
from billing.payments.ach.authorizations import autopay_of, bank_of, stop_autopay
from billing.payments.models import Authorization, BankFile, BankNotice, Debit
from core.errors import Refusal
from core.imports import run_import
from core.models import Document, Event, Mail, WorkItem
from tests.billing.payments.helpers import (
    BANK,
    autopay,
    bank_answer,
    billed,
    cash,
    debit,
    key,
    noon,
    owe,
    owed,
    paid,
)
from tests.samples import sample
from tests.utility import assert_books_agree, day, open_service, post


def send(on="2023-07-10"):
    return files.make_file(key=key(), at=noon(on))


@pytest.fixture
def answer(tmp_path):
    def load(content, on="2023-07-14"):
        (tmp_path / "in.ach").write_bytes(content)
        return run_import("bank_returns", tmp_path / "in.ach", preview=False, on=day(on))

    return load


def test_a_payment_for_today_is_credited_at_once_with_a_signed_authorization(account):
    owe(account, "100")
    made = debit(account, 6000, key="once")
    assert debit(account, 6000, key="once") == made
    assert owed(account) == 4000
    text = made.authorization.document.html
    assert "$60.00, once" in text and "••••1012" in text and "/s/ Generated Payer" in text
    assert "take this one payment" in text and "each bill" not in text


def test_no_stored_row_holds_a_bank_number(account):
    debit(account, 6000)
    assert "each bill's amount due" in autopay(account).document.html
    send()
    models = (Authorization, Debit, BankFile, Document, Event, Mail)
    stored = serializers.serialize("json", [row for m in models for row in m.objects.all()])
    assert BANK.account_number not in stored + repr(BANK) and BANK.routing_number not in stored


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"when": "2023-07-09"}, "Choose a date"),
        ({"when": "2023-08-25"}, "Choose a date"),
        ({"cents": 110001}, r"most that can be paid this way is \$1,100\.00"),
        ({"cents": 500}, "already set"),
        ({"bank": replace(BANK, routing_number="011401534")}, "routing number"),
        ({"bank": replace(BANK, account_number="12")}, "4 to 17"),
    ],
)
def test_a_doubtful_payment_is_refused(account, change, cause):
    owe(account, "105")
    debit(account, 500)
    with pytest.raises(Refusal, match=cause):
        debit(account, **{"cents": 900, **change})
    assert Authorization.objects.count() == 1


def test_a_later_payment_waits_for_its_date_and_is_credited_once(account):
    made = debit(account, 6000, when="2023-07-20")
    assert [debits.credit_scheduled(day(f"2023-07-{n}")) for n in (19, 22, 22)] == [0, 1, 0]
    made.refresh_from_db()
    assert (made.payment.received_date, owed(account)) == (day("2023-07-20"), -6000)


def test_a_debit_can_be_cancelled_only_until_it_is_in_a_file(account):
    first, later, sent = (
        debit(account, 100),
        debit(account, 200, when="2023-07-20"),
        debit(account, 300),
    )
    for each in first, later:
        debits.cancel_debit(debit=each, on=day("2023-07-10"))
    assert (send().cents, debits.credit_scheduled(day("2023-07-20"))) == (300, 0)
    with pytest.raises(Refusal, match="sent to the bank"):
        debits.cancel_debit(debit=sent, on=day("2023-07-10"))
    assert cash() == 300
    assert_books_agree()


def test_a_file_holds_each_debit_once_in_the_class_of_its_authorization(account):
    for cents, channel in enumerate(("online", "phone", "paper"), start=101):
        debit(account, cents, "2023-07-03", channel=channel)
    debit(account, 104, "2023-07-03", bank=replace(BANK, is_business=True, is_savings=True))
    assert [files.remind(day("2023-07-03")) for _ in range(2)] == [1, 0]
    read = Parser(files.content(send("2023-07-03")).decode()).as_dict()
    found = [
        (batch["batch_header"]["std_ent_cls_code"], item["transaction_code"], int(item["amount"]))
        for batch in read["batches"]
        for item in (entry["entry_detail"] for entry in batch["entries"])
    ]
    assert found == [("WEB", "27", 101), ("TEL", "27", 102), ("PPD", "27", 103), ("CCD", "37", 104)]
    assert read["batches"][0]["batch_header"]["eff_ent_date"] == "230705"
    assert not WorkItem.objects.filter(closed_at=None)
    with pytest.raises(Refusal, match="No debits"):
        send("2023-07-03")


def test_the_command_loses_no_debit_to_a_file_that_it_cannot_write(account, tmp_path):
    def run(name, *more):
        call_command(
            "ach_file", "--out", tmp_path / name, "--json", *more, stdout=(out := io.StringIO())
        )
        return json.loads(out.getvalue())

    debit(account, 6000)
    with pytest.raises(CommandError, match="No such file"):
        run("missing/a.ach")
    made = run("a.ach")
    assert (made["debits"], made["total"], run("none.ach")["debits"]) == (1, "60.00", 0)
    run("b.ach", "--again", made["file"])
    assert (tmp_path / "a.ach").read_bytes() == (tmp_path / "b.ach").read_bytes()


def test_autopay_takes_what_is_left_of_a_bill_on_its_due_date_once(service, account):
    autopay(account)
    bill = billed(service)
    assert "Autopay is on" in bill_html(bill)
    paid(account, 2000)
    post(account.pk, "35", "2023-07-20", due_date=day("2023-08-14"))
    days = bill.due_date - timedelta(1), bill.due_date, bill.due_date + timedelta(1)
    assert [debits.run_autopay(on) for on in days] == [0, 1, 0]
    assert (Debit.objects.get().cents, owed(account)) == (bill.due_cents - 2000, 3500)


def test_autopay_leaves_what_is_in_dispute(service, account):
    autopay(account)
    bill = billed(service)
    Dispute.objects.create(account=account, cents=3000, opened_date=day("2023-07-05"))
    debits.run_autopay(bill.due_date)
    assert owed(account) == 3000


def test_autopay_keeps_to_its_limit_and_says_what_is_left(service, account):
    autopay(account, limit_cents=5000)
    bill = billed(service)
    debits.run_autopay(bill.due_date)
    assert owed(account) == bill.due_cents - 5000
    assert "is still due" in Mail.objects.get(key__contains="automatic").body


@pytest.mark.parametrize("case", ["paid", "scheduled", "stopped", "late"])
def test_autopay_takes_nothing_where_it_has_no_cause(service, account, case):
    bill = billed(service)
    autopay(account, "2023-08-01" if case == "late" else "2023-07-02")
    if case == "paid":
        paid(account, bill.due_cents)
    elif case == "scheduled":
        debit(account, bill.due_cents, when="2023-08-05")
    elif case == "stopped":
        stop_autopay(account=account, reason="Asked", on=day("2023-07-20"))
    assert debits.run_autopay(day("2023-08-01")) == 0


def test_autopay_takes_one_debit_for_an_account_with_two_services(service, account):
    second = open_service(account=account)
    autopay(account)
    total = billed(service).total_cents + billed(second).total_cents
    assert debits.run_autopay(day("2023-08-01")) == 1
    assert (cash(), owed(account)) == (total, 0)


def test_a_return_reopens_the_charge_with_the_fee_once_and_keeps_autopay(account, answer):
    owe(account, "100")
    autopay(account)
    made = debit(account, 10000)
    send()
    first, second = answer(bank_answer(made, "R01")), answer(bank_answer(made, "R01"))
    assert (first.created, second.created, second.unchanged) == (1, 0, 1)
    assert (owed(account), cash()) == (11500, 0) and autopay_of(account)
    assert "already returned" in answer(bank_answer(made, "R09")).warnings[0]
    assert_books_agree()


def test_a_closed_bank_account_ends_autopay(account, answer):
    autopay(account)
    made = debit(account, 10000)
    send()
    answer(bank_answer(made, "R02"))
    assert autopay_of(account) is None
    assert "the account is closed" in Mail.objects.get(key__contains="stopped").body


@pytest.mark.parametrize(
    "code, corrected, expected",
    [
        ("C01", "55551111", {"account_number": "55551111"}),
        ("C02", "123456780", {"routing_number": "123456780"}),
        (
            "C03",
            "123456780   55551111",
            {"routing_number": "123456780", "account_number": "55551111"},
        ),
        ("C05", "37", {"is_savings": True}),
        ("C06", f"{'55551111':20}37", {"account_number": "55551111", "is_savings": True}),
        (
            "C07",
            f"123456780{'55551111':17}27",
            {"routing_number": "123456780", "account_number": "55551111"},
        ),
        ("C02", "123456789", {}),
    ],
)
def test_a_notification_of_change_corrects_autopay_unless_it_is_wrong(
    account, answer, code, corrected, expected
):
    autopay(account)
    made = debit(account, 10000)
    send()
    answer(bank_answer(made, code, corrected=corrected))
    assert bank_of(autopay_of(account)) == replace(BANK, **expected)
    assert BankNotice.objects.get().status == ("applied" if expected else "waiting")


def test_a_return_for_another_amount_waits_until_staff_match_it(account, answer):
    made, other = debit(account, 10000), debit(account, 9000)
    send()
    assert "was for $100.00" in answer(bank_answer(made, "R01", cents=9000)).warnings[0]
    notice = BankNotice.objects.get()
    with pytest.raises(Refusal, match=r"not for the \$90\.00"):
        notices.match_notice(notice=notice, payment=made.payment, on=day("2023-07-15"))
    notices.match_notice(notice=notice, payment=other.payment, on=day("2023-07-15"))
    assert owed(account) == -10000 + 1500
    assert not WorkItem.objects.filter(closed_at=None)


@pytest.mark.parametrize(
    "name, queued",
    [
        ("return_R01_R03", [4565, 12354]),
        ("noc_C01", [0]),
        ("ppd_debit", []),
        ("web_multi_batch", []),
    ],
)
def test_the_public_samples_match_nothing_and_are_queued(db, answer, name, queued):
    result = answer(sample(f"bank/nacha_{name}.ach").read_bytes())
    assert (
        list(BankNotice.objects.filter(status="waiting").values_list("cents", flat=True)) == queued
    )
    assert WorkItem.objects.count() == result.created == len(queued) and result.warnings
    assert cash() == 0
