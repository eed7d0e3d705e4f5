from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.db import transaction

from core.errors import Refusal
from tariffs import operations, queries
from tariffs.book_files import shipped_book
from tariffs.models import Change, Entry, PublishedValue
from tests.tariffs.bills import draft

pytestmark = pytest.mark.django_db
NOW = datetime(2024, 1, 1, tzinfo=UTC)
JULY = date(2023, 7, 1)


def customer_charge(day=JULY):
    return str(queries.rate_book("nhpuc-21").price("D", "customer", day).price)


def drafted(price):
    values = [draft("D", "customer", price, "2023-07-01")]
    return operations.start_draft(code="nhpuc-21", title="New customer charge", values=values)


@pytest.mark.parametrize("code", ["nhpuc-21", "nhpuc-21-proposal-2022", "nhpuc-23", "demo"])
def test_a_stored_book_is_the_book_in_its_files(code):
    assert queries.rate_book(code).entries == shipped_book(code).entries


def test_a_book_that_has_not_changed_costs_one_query(django_assert_num_queries):
    book = queries.rate_book("nhpuc-21")
    with django_assert_num_queries(2):
        assert queries.rate_book("nhpuc-21") is book
        assert queries.billing_book() is book


def test_the_setting_outranks_the_default_book(settings):
    operations.make_default(code="nhpuc-23")
    operations.make_default(code="demo")
    assert queries.billing_book().code == "demo"
    settings.METERBOOK_RATE_BOOK = "nhpuc-23"
    assert queries.billing_book().code == "nhpuc-23"
    settings.METERBOOK_RATE_BOOK = "nhpuc-99"
    with pytest.raises(Refusal, match=r"no rate book 'nhpuc-99'\. The books are demo, "):
        queries.billing_book()


def test_loading_again_changes_nothing():
    before = Entry.objects.count()
    assert set(operations.load_books(at=NOW).values()) == {0}
    assert Entry.objects.count() == before


def test_loading_adds_and_withdraws_values_and_leaves_staffs_changes_on_top(books):
    operations.publish(change=drafted("20.00"), at=NOW)
    extra = books / "shared/extra.yaml"
    extra.write_text("values: {test_fee: {value: 35, source: p. 1}}")
    assert operations.load_books(at=NOW, root=books) == {"nhpuc-21": 1}
    extra.write_text("values: {test_fee: {value: 53, source: p. 1}}")
    assert operations.load_books(at=NOW, root=books) == {"nhpuc-21": 2}
    assert queries.rate_book("nhpuc-21").value("test_fee", JULY).integer == 53
    assert Entry.objects.get(name="test_fee", withdrawn_by__isnull=False).content == "35"
    assert customer_charge() == "20.00"


def test_a_bad_file_loads_nothing(books):
    (books / "shared/a.yaml").write_text("values: {test_fee: {value: 35, source: p. 1}}")
    (books / "shared/b.yaml").write_text("values: {other_fee: {value: 35}}")
    with pytest.raises(Refusal, match=r"shared/b\.yaml"):
        operations.load_books(at=NOW, root=books)
    assert not Entry.objects.filter(name="test_fee").exists()


def test_a_draft_prices_nothing_until_it_is_published():
    change = drafted("19.00")
    operations.add_to_draft(change=change, values=[draft("D", "customer", "20.00", "2023-07-01")])
    assert customer_charge() == "14.74"
    assert queries.draft_book(change).price("D", "customer", JULY).price == Decimal(20)
    operations.publish(change=change, at=NOW)
    assert (customer_charge(date(2023, 6, 30)), customer_charge()) == ("14.74", "20.00")


def test_the_change_published_last_wins_whichever_was_drafted_first():
    first, second = drafted("20.00"), drafted("21.00")
    operations.publish(change=second, at=NOW)
    operations.publish(change=first, at=NOW)
    assert customer_charge() == "20.00"


def test_a_published_value_cannot_be_edited_removed_or_published_again():
    change = operations.publish(change=drafted("20.00"), at=NOW)
    entry = change.entries.get()
    for attempt in (
        entry.save,
        entry.delete,
        change.delete,
        lambda: operations.remove_from_draft(entry=entry),
        lambda: operations.discard_draft(change=change),
        lambda: operations.publish(change=change, at=NOW),
    ):
        with pytest.raises(PublishedValue):
            attempt()


def test_a_draft_that_would_break_the_book_is_not_kept():
    with pytest.raises(Refusal, match="no component 'typo'"):
        operations.start_draft(code="nhpuc-21", title="Slip", values=[draft("D", "typo", "1")])
    assert not Change.objects.filter(title="Slip").exists()


def test_an_emptied_draft_cannot_be_published_and_can_be_discarded():
    change = drafted("20.00")
    operations.remove_from_draft(entry=change.entries.get())
    with pytest.raises(Refusal, match="changes nothing"):
        operations.publish(change=change, at=NOW)
    operations.discard_draft(change=change)
    assert not Change.objects.filter(published_at=None).exists()


def test_a_change_that_is_rolled_back_leaves_the_cache():
    with transaction.atomic():
        operations.publish(change=drafted("20.00"), at=NOW)
        assert customer_charge() == "20.00"
        transaction.set_rollback(True)
    assert customer_charge() == "14.74"
    operations.publish(change=drafted("21.00"), at=NOW)
    assert customer_charge() == "21.00"
