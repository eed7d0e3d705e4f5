"""The one lock that billing, payment and every other change to an account share."""

from collections.abc import Iterable

from django.apps import apps
from django.db import connection

from core.bulk import among


def lock_accounts(account_ids: Iterable[int]) -> None:
    """Held until the transaction ends. On SQLite a transaction already holds the write lock."""
    if not connection.in_atomic_block:
        raise RuntimeError("accounts are locked inside a transaction")
    if connection.features.has_select_for_update:
        accounts = apps.get_model("accounts", "Account").objects.filter(pk__in=among(account_ids))
        # Always in the same order, so that two batches cannot each wait for the other.
        list(accounts.order_by("pk").select_for_update(no_key=True).values_list("pk"))
