"""A customer's details, logins and notes."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction

from accounts import search
from accounts.models import Account, AccountAccess, Customer
from core import timeline
from core.actors import Actor
from core.errors import Refusal


@transaction.atomic
def change_contact(
    *,
    account: Account,
    name: str,
    email: str,
    phone: str,
    mailing_address: str,
    paperless: bool,
    on: date,
    by: Actor = None,
) -> None:
    if not name.strip():
        raise Refusal("A customer needs a name.", field="name")
    if paperless and not email:
        raise Refusal("Paperless bills need an e-mail address.", field="email")
    customer = Customer.objects.select_for_update().get(pk=account.customer_id)
    wanted = {"name": name, "email": email, "phone": phone, "mailing_address": mailing_address}
    changes = []
    for attribute, value in wanted.items():
        if (old := getattr(customer, attribute)) != value:
            changes.append(f"{attribute.replace('_', ' ')} from “{old}” to “{value}”")
            setattr(customer, attribute, value)
    if changes:
        customer.save()
        search.index_accounts(customer.accounts.values_list("pk", flat=True))
    if paperless != account.paperless:
        changes.append("to paperless bills" if paperless else "to paper bills")
        account.paperless = paperless
        account.save(update_fields=["paperless"])
    if changes:
        text = f"Changed {'; '.join(changes)}"
        timeline.record(account_id=account.pk, kind="contact", text=text, on=on, by=by)


@transaction.atomic
def grant_access(
    *, account: Account, user: User, is_holder: bool = True, on: date, by: Actor = None
) -> AccountAccess:
    access, created = AccountAccess.objects.get_or_create(
        account=account, user=user, defaults={"is_holder": is_holder}
    )
    if created:
        text = f"Portal access given to {user.get_username()}"
        timeline.record(account_id=account.pk, kind="access", text=text, on=on, by=by)
    return access


@transaction.atomic
def revoke_access(*, access: AccountAccess, on: date, by: Actor = None) -> None:
    text = f"Portal access taken from {access.user.get_username()}"
    timeline.record(account_id=access.account_id, kind="access", text=text, on=on, by=by)
    access.delete()
