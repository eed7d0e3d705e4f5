"""Issuing, finding and revoking API tokens."""

import hashlib
import secrets
from collections.abc import Sequence
from datetime import date, datetime

from django.contrib.auth.models import User
from django.urls import get_resolver

from core.errors import Refusal
from web.access import rule_of
from web.areas import endpoints
from web.models import ApiToken


def scope_of(view_class: type, *, write: bool) -> str:
    """A view's area is the module under `web.api` that holds it, unless it sets `area`."""
    area = getattr(view_class, "area", "") or view_class.__module__.removeprefix("web.api.")
    return f"{area.partition('.')[0]}:{'write' if write else 'read'}"


def known_scopes() -> list[str]:
    scopes = set()
    for endpoint in endpoints(get_resolver().url_patterns):
        view, rule = getattr(endpoint.callback, "cls", None), rule_of(endpoint.callback)
        if view and rule and not rule.public:
            for method in ("get", "post", "put", "patch", "delete"):
                if hasattr(view, method):
                    scopes.add(scope_of(view, write=method != "get"))
    return sorted(scopes)


def issue_token(
    *, name: str, user: User, scopes: Sequence[str], by: User, expiry_date: date | None = None
) -> tuple[ApiToken, str]:
    """Gives the token and its secret, which cannot be had again."""
    if unknown := sorted(set(scopes) - set(known_scopes())):
        raise Refusal(f"There is no scope called {unknown[0]}.", field="scopes")
    secret = f"mb_{secrets.token_urlsafe(32)}"
    token = ApiToken.objects.create(
        name=name,
        user=user,
        scopes=sorted(scopes),
        prefix=secret[:9],
        digest=_digest(secret),
        issued_by=by,
        expiry_date=expiry_date,
    )
    return token, secret


def revoke_token(*, token: ApiToken, by: User, now: datetime) -> None:
    live = ApiToken.objects.filter(pk=token.pk, revoked_at=None)
    if not live.update(revoked_at=now, revoked_by=by):
        raise Refusal(f"The token {token.name} is already revoked.")


def use_token(*, secret: str, today: date) -> ApiToken | None:
    token = (
        ApiToken.objects.select_related("user")
        .filter(digest=_digest(secret), revoked_at=None, user__is_active=True)
        .exclude(expiry_date__lte=today)
        .first()
    )
    if token and token.last_used_date != today:
        ApiToken.objects.filter(pk=token.pk).update(last_used_date=today)
    return token


def _digest(secret: str) -> str:
    # The secret is 256 random bits, so a slow, salted hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()
