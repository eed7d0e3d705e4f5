from dataclasses import replace
from datetime import date, datetime

import pytest
from ach.parser import Parser
from hypothesis import given
from hypothesis import strategies as st

from billing.payments import nacha
from core import encryption
from core.errors import Refusal
from tests.samples import sample

US = nacha.Originator(
    bank_routing_number="123456780", bank_name="Bank", company_id="1000000000", company_name="Power"
)
ITEM = nacha.Item(
    sequence=1,
    routing_number="011401533",
    account_number="12345678",
    cents=12354,
    name="Zoë O’Neil",
    identification="A1",
)


def written(*items, entry_class="PPD"):
    batch = nacha.Batch(entry_class, "Electric", date(2023, 7, 5), items)
    return nacha.write_file(US, [batch], at=datetime(2023, 7, 3, 9, 30))


def test_an_independent_parser_reads_debits_credits_and_their_totals():
    credit = replace(ITEM, sequence=2, cents=500, credit=True, savings=True, addendum="June")
    batches = [
        nacha.Batch("WEB", "Electric", date(2023, 7, 5), [replace(ITEM, recurring=True)]),
        nacha.Batch("CCD", "Supply", date(2023, 7, 6), [credit]),
    ]
    text = nacha.write_file(US, batches, at=datetime(2023, 7, 3, 9, 30), files_today=1)
    read = Parser(text).as_dict()
    assert [len(line) for line in text.splitlines()] == [94] * 10
    assert read["file_header"]["immediate_dest"] == " 123456780"
    assert read["file_header"]["file_id_mod"] == "B"
    web, ccd = read["batches"]
    assert (web["batch_header"]["serv_cls_code"], ccd["batch_header"]["serv_cls_code"]) == (
        "225",
        "220",
    )
    assert (web["batch_header"]["std_ent_cls_code"], web["batch_header"]["eff_ent_date"]) == (
        "WEB",
        "230705",
    )
    debit = web["entries"][0]["entry_detail"]
    assert (debit["transaction_code"], debit["amount"]) == ("27", "0000012354")
    assert (debit["ind_name"].strip(), debit["disc_data"]) == ("ZOE O'NEIL", "R ")
    assert debit["trace_num"] == "123456780000001"
    assert ccd["entries"][0]["entry_detail"]["transaction_code"] == "32"
    assert len(ccd["entries"][0]["addenda"]) == 1
    control = read["file_control"]
    assert (control["debit_amount"], control["credit_amount"]) == ("000000012354", "000000000500")
    assert (control["entadd_count"], control["entry_hash"]) == ("00000003", "0002280306")


@pytest.mark.parametrize("items, lines", [(6, 10), (7, 20)])
def test_a_file_is_filled_to_whole_blocks_and_counts_them(items, lines):
    text = written(*(replace(ITEM, sequence=n) for n in range(items)))
    assert len(text.splitlines()) == lines
    assert int(Parser(text).as_dict()["file_control"]["block_count"]) == lines // 10


@given(st.text(max_size=60))
def test_no_name_can_shift_a_field_or_add_a_record(name):
    text = written(replace(ITEM, name=name, addendum=name))
    assert text.isascii() and {len(line) for line in text.splitlines()} == {94}
    (record,) = nacha.read_file(text.encode()).records
    assert (record.cents, record.trace_number) == (12354, "123456780000001")


@pytest.mark.parametrize("number", ["011401534", "01140153", "000000000", "٠11401533", "990000000"])
def test_a_wrong_routing_number_is_refused(number):
    with pytest.raises(Refusal, match="routing number"):
        nacha.check_routing_number(number)


def test_an_amount_too_large_for_its_field_is_refused():
    with pytest.raises(Refusal, match="does not fit"):
        written(replace(ITEM, cents=10**10))


def records_of(name):
    return nacha.read_file(sample(f"bank/{name}.ach").read_bytes()).records


def test_the_public_samples_are_read():
    assert [(r.cents, r.is_debit) for r in records_of("nacha_ppd_debit")] == [(100000000, True)]
    assert [r.cents for r in records_of("nacha_web_multi_batch")] == [
        3521,
        2300,
        2499,
        1000,
        17500,
        15000,
    ]
    assert [
        (r.code, r.cents, r.original_trace_number) for r in records_of("nacha_return_R01_R03")
    ] == [
        ("R01", 12354, "091400600000001"),
        ("R03", 4565, "091400600000003"),
    ]
    (change,) = records_of("nacha_noc_C01")
    assert (change.code, change.corrections) == ("C01", ("", "1918171614", ""))


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: "\n".join(line.rstrip() for line in text.splitlines()).encode() + b"\n\x1a",
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(saved):
    assert [record.cents for record in nacha.read_file(saved(written(ITEM))).records] == [12354]


@pytest.mark.parametrize(
    "damage, cause",
    [
        (lambda text: text.replace("0000012354A1", "0000012355A1"), "line 4: the debit total"),
        (lambda text: text.replace("0000012354A1", "00000123 4A1"), "line 3: the amount"),
        (lambda text: text[: 95 * 4], "part of it is missing"),
        (lambda text: "account,amount\n1,2\n", "not a NACHA file"),
        (lambda text: "", "is empty"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(damage, cause):
    with pytest.raises(Refusal, match=cause):
        nacha.read_file(damage(written(ITEM)).encode())


def test_a_number_is_unreadable_without_its_key_and_survives_a_new_one(settings):
    settings.METERBOOK_ENCRYPTION_KEYS = ["old"]
    stored = encryption.encrypt("12345678")
    assert "12345678" not in stored
    settings.METERBOOK_ENCRYPTION_KEYS = ["new", "old"]
    assert encryption.decrypt(stored) == "12345678"
    settings.METERBOOK_ENCRYPTION_KEYS = []
    with pytest.raises(Refusal, match="encryption key"):
        encryption.decrypt(stored)
