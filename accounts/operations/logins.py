"""Giving a customer a way into the portal."""

from datetime import date

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q

from accounts.models import Account, AccountAccess
from accounts.operations.customers import grant_access
from core import mail
from core.actors import Actor
from core.errors import Refusal
from ledger.locks import lock_accounts


@transaction.atomic
def give_login(
    *, account: Account, email: str, is_holder: bool = True, on: date, by: Actor = None
) -> AccountAccess:
    """Links the address's login, making one if need be. Staff never know its password."""
    lock_accounts([account.pk])
    email = email.strip().lower()
    users = list(User.objects.filter(Q(email__iexact=email) | Q(username__iexact=email)))
    if len(users) > 1:
        raise Refusal(f"More than one login uses {email}.", field="email")
    user = users[0] if users else User.objects.create_user(email, email)
    if user.is_superuser or user.groups.exists():
        raise Refusal(f"{email} is a staff login. Use a personal address.", field="email")
    if not user.is_active:
        raise Refusal(f"The login of {email} has been switched off.", field="email")
    if account.access.filter(user=user).exists():
        raise Refusal(f"{email} can already see this account.", field="email")
    access = grant_access(account=account, user=user, is_holder=is_holder, on=on, by=by)
    welcome = mail.Message(
        key=f"portal-access:{access.pk}",
        to=email,
        subject=f"You can now see account {account.number} online",
        template="mail/portal_login.txt",
        context={"account": account, "is_new": not user.has_usable_password()},
        account_id=account.pk,
    )
    mail.send(welcome, on=on)
    return access
