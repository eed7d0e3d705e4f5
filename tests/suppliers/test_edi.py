import io
import json

import pytest
from django.core.management import CommandError, call_command
from hypothesis import given, settings
from hypothesis import strategies as st

from core.dry_run import rolled_back
from core.errors import Refusal
from core.models import WorkItem
from suppliers.edi import receiving, sending
from suppliers.models import Enrollment, Fee, Interchange
from suppliers.switching import history
from tests.suppliers.market import (
    applicant,
    customer,
    enroll,
    independently,
    interchange,
    onboard,
    receive,
    request_set,
    sent,
    starting,
    terms,
)
from tests.suppliers.test_x12 import damaged
from tests.utility import bill_run, day, read


def test_good_transactions_go_through_beside_a_wrong_count_and_an_unknown_account(acme):
    good, miscounted = customer(), customer()
    broken = request_set(2, miscounted.account.number)
    broken[-1] = "SE*99*0002"
    sets = [request_set(1, good.account.number), broken, request_set(3, "NOBODY")]

    (record,) = receive(interchange(acme, sets))

    assert (terms(good), terms(miscounted)) == ([("ACME", "2025-02-03", None)], [])
    assert record.status == "partly"
    assert "counts 99 segments, but there are 8" in record.problems[0]
    assert starting(sent(acme, "997"), "AK5", "AK9") == ["AK5*A", "AK5*R*4", "AK5*A", "AK9*P*3*3*2"]
    assert starting(sent(acme, "814"), "ASI", "DTM", "REF*7G") == [
        "ASI*WQ*021",
        "DTM*007*20250203",
        "ASI*U*021",
        "REF*7G*A76*There is no account NOBODY.",
    ]


def test_nothing_is_applied_twice_whether_the_interchange_or_only_the_request_repeats(acme):
    sets = [request_set(1, customer().account.number)]
    statuses = [receive(interchange(acme, sets, control))[0].status for control in (1, 1, 2)]
    assert statuses == ["accepted", "repeated", "accepted"]
    assert (Enrollment.objects.count(), Fee.objects.get().cents) == (1, 500)
    assert starting(sent(acme, "997"), "TA1") == ["TA1*000000001*250115*0900*R*025"]
    assert starting(sent(acme, "814"), "REF*7G")[0].startswith("REF*7G*ABN")


def test_a_broken_envelope_can_be_mended_and_sent_again_under_its_number(acme):
    service = customer()
    text = interchange(acme, [request_set(1, service.account.number)])
    assert receive(text.rpartition("IEA")[0])[0].status == "rejected"
    assert terms(service) == []
    assert receive(text)[0].status == "accepted"
    assert len(terms(service)) == 1


def test_a_test_file_is_acknowledged_and_not_applied(market):
    testing = applicant("NEW")
    (record,) = receive(interchange(testing, [request_set(1, "1")], usage="T"))
    assert (record.status, testing.requests.count()) == ("test", 0)
    assert starting(sent(testing, "997"), "AK9") == ["AK9*A*1*1*1"]


def test_a_login_cannot_send_as_another_supplier_and_a_stranger_cannot_send_at_all(acme):
    other, service = onboard("BOLT"), customer()
    text = interchange(acme, [request_set(1, service.account.number)])
    assert receive(text, sender=other)[0].status == "rejected"
    assert receive(text.replace(acme.edi_id, "555555555"))[0].supplier is None
    assert (terms(service), sent(acme, "997")) == ([], [])
    for partner in other, None:
        assert starting(sent(partner, "997"), "TA1")[0].endswith("R*006")


def test_a_file_that_is_not_x12_is_kept_and_refused(market):
    with pytest.raises(Refusal, match="not an X12 file"):
        receive("account,name\n")
    assert bytes(Interchange.objects.get().content) == b"account,name\n"


def test_a_customers_name_never_breaks_a_segment(acme):
    enroll(acme, customer(name="A*B~IEA*1\nCafé"))
    assert starting(sent(acme, "814"), "N1*8R") == ["N1*8R*A B IEA 1 Cafe"]


def test_usage_history_goes_out_in_an_867_only_once_the_customer_has_authorized_it(acme):
    service = customer()
    read(service, "2025-03-03", 640)
    bill_run("2025-03-04")

    def ask_for_it(control):
        one = request_set(1, service.account.number, asi="7*029", more=(), lin="HU")
        receive(interchange(acme, [one], control), on="2025-03-10")

    ask_for_it(1)
    assert sent(acme, "867") == []
    history.authorize(account=service.account, supplier=acme, method="letter", on=day("2025-03-09"))
    ask_for_it(2)
    assert starting(sent(acme, "814"), "ASI") == ["ASI*U*029", "ASI*WQ*029"]
    assert starting(sent(acme, "867"), "QTY", "DTM") == [
        "QTY*QD*640*KH",
        "DTM*150*20250203",
        "DTM*151*20250303",
    ]


def test_a_suppliers_997_marks_our_file_and_a_rejection_reaches_staff(acme):
    enroll(acme, customer())
    sent(acme, "814")
    answer = ["ST*997*0001", "AK1*GE*1", "AK9*R*1*1*0*5", "SE*4*0001"]
    receive(interchange(acme, [answer], group="FA"))
    assert Interchange.objects.get(direction="out").status == "rejected"
    assert "wrong transaction count" in WorkItem.objects.get(kind="edi").detail
    assert sent(acme, "997") == []


def test_damaged_files_never_crash_receiving_or_the_answers(acme):
    good = interchange(acme, [request_set(1, customer().account.number)])

    @settings(max_examples=30)
    @given(st.data())
    def check(data):
        with rolled_back():
            try:
                receiving.receive(content=data.draw(damaged(good)), name="x", on=day("2025-01-15"))
            except Refusal as refusal:
                assert "ISA" in str(refusal)
            sending.pack(day("2025-01-15"))
            for file in Interchange.objects.filter(direction="out"):
                independently(bytes(file.content).decode())

    check()


def command(*words):
    out = io.StringIO()
    call_command(*words, "--json", stdout=out)
    return json.loads(out.getvalue())


def test_the_commands_take_a_file_in_and_write_each_answer_once(acme, tmp_path):
    file, folder = tmp_path / "in.x12", tmp_path / "out"
    file.write_text(interchange(acme, [request_set(1, customer().account.number)]))
    (taken,) = command("edi_receive", str(file), "--as-of", "2025-01-15")["interchanges"]
    assert (taken["supplier"], taken["status"]) == ("ACME", "accepted")
    assert command("edi_send", "--out", str(folder))["transactions"] == 2
    assert sorted(path.name for path in folder.iterdir()) == [
        "ACME-000000001-997.x12",
        "ACME-000000002-814.x12",
    ]
    assert command("edi_send", "--out", str(folder))["files"] == []
    with pytest.raises(CommandError, match="No such file"):
        command("edi_receive", str(tmp_path / "missing.x12"))
