"""An action whose effect is shown by doing it and undoing it."""

from datetime import date
from functools import cached_property
from typing import Any

from django.db import transaction
from django.utils import timezone

from accounts.models import Account
from core.dry_run import rolled_back
from core.money import format_money
from ledger.queries import balance
from web.views.actions import ActionPage
from web.views.pages import Facts


class RehearsedPage(ActionPage):
    """Subclasses write `act`, which makes the domain call and says what came of it."""

    next_url = ""

    @cached_property
    def today(self) -> date:
        return timezone.localdate()

    def act(self, data: dict[str, Any]) -> Facts:
        """It must not report an id or a new account's number, which differ between the runs."""
        raise TypeError(f"{type(self).__name__} defines no act()")

    def get_effect(self, data: dict[str, Any]) -> Facts:
        account: Account | None = getattr(self, "account", None)
        try:
            with rolled_back():
                before = balance(account.pk) if account else 0
                effect = list(self.act(data))
                after = balance(account.pk) if account else 0
        finally:
            # Records in memory still hold what was rolled back.
            for name in ("account", "object"):
                vars(self).pop(name, None)
        if after != before:
            effect.append(("Balance", f"{format_money(before)} now, {format_money(after)} after"))
        return effect

    def perform(self, data: dict[str, Any]) -> str:
        with transaction.atomic():
            self.act(data)
        return self.next_url or self.get_cancel_url()
