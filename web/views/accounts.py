"""Mixins for pages about the account whose `number` is in the route."""

from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404

from accounts.models import Account
from accounts.queries import accounts_of
from web.access import CUSTOMER, Rule
from web.slots import AccountPage, Link, portal_account, staff_account
from web.views.pages import Page


class AboutAccount(Page):
    slots: AccountPage
    # The account's front page sets this, to be given every area's panels and actions.
    shows_panels = False

    def get_accounts(self) -> QuerySet[Account]:
        return Account.objects.none()

    @cached_property
    def account(self) -> Account:
        return get_object_or_404(
            self.get_accounts().select_related("customer"), number=self.kwargs["number"]
        )

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        _ = self.account  # Another person's account is a 404 before any handler runs.
        return super().dispatch(request, *args, **kwargs)

    def get_lookup(self) -> dict[str, Any]:
        return {name: value for name, value in self.kwargs.items() if name != "number"}

    @cached_property
    def tabs(self) -> list[Link]:
        return self.slots.tabs.links(self.request, self.account)

    def get_crumbs(self) -> list[Link]:
        if self.shows_panels or not self.tabs:
            return []
        return [Link(f"{self.account.customer} · {self.account.number}", self.tabs[0].url)]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        if self.shows_panels:
            kwargs.update(self.slots.context(self.request, self.account))
        return super().get_context_data(
            account=self.account,
            tabs=self.tabs,
            flags=self.slots.flags.raised(self.request, self.account),
            **kwargs,
        )


class StaffAccount(AboutAccount):
    slots = staff_account

    def get_accounts(self) -> QuerySet[Account]:
        # A rule that also admits outsiders must not open every account to them.
        assert self.access and not self.access.public and not self.access.audiences
        return Account.objects.all()


class OwnAccount(AboutAccount):
    access: Rule | None = CUSTOMER
    slots = portal_account

    def get_accounts(self) -> QuerySet[Account]:
        return accounts_of(self.user)
