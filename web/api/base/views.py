"""The views that endpoints are built from.

They carry comments rather than docstrings, which the schema would show as descriptions.
"""

import hashlib
import json
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import QuerySet
from rest_framework import exceptions, generics, mixins
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.models import Account
from accounts.queries import accounts_held_by, accounts_of
from core.errors import Refusal
from web.access import READING_METHODS, Rule, roles_of
from web.api.base.bodies import ExactEncoder
from web.models import IdempotentRequest


class ApiView(generics.GenericAPIView):
    access: Rule | None = None
    area = ""  # Names the token scope, where the module's name will not do.
    # Someone with whom an account is shared may read it, and write only where this is set.
    open_to_sharers = False

    @property
    def user(self) -> User:
        assert isinstance(self.request.user, User), "a public endpoint has no user"
        return self.request.user

    def visible_accounts(self) -> QuerySet[Account]:
        """Every account for staff, and their own for anyone else."""
        if not self.request.user.is_authenticated:
            return Account.objects.none()  # The schema is drawn with nobody signed in.
        if roles_of(self.user):
            return Account.objects.all()
        if self.request.method in READING_METHODS or self.open_to_sharers:
            return accounts_of(self.user)
        return accounts_held_by(self.user)

    def validated(self, serializer_class: Any) -> dict[str, Any]:
        serializer = serializer_class(data=self.request.data, context=self.get_serializer_context())
        serializer.is_valid(raise_exception=True)
        return serializer.validated_data

    def asked(self, serializer_class: Any) -> dict[str, Any]:
        """The query string, checked."""
        serializer = serializer_class(data=self.request.query_params)
        serializer.is_valid(raise_exception=True)
        return serializer.validated_data

    def paged(self, rows: Any, serializer_class: Any) -> Response:
        """One page of rows that are not the view's own records."""
        page = self.paginate_queryset(rows)
        return self.get_paginated_response(serializer_class(page, many=True).data)


class ListApi(mixins.ListModelMixin, ApiView):
    def get(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        return self.list(request)


class DetailApi(mixins.RetrieveModelMixin, ApiView):
    def get(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        return self.retrieve(request)


class KeyReused(exceptions.APIException):
    status_code = 409
    default_code = "key_reused"
    default_detail = "That Idempotency-Key was already used for a different request."


class Idempotent(ApiView):
    # For a POST that moves money. `self.key` is fit to pass as the operation's unique key.
    needs_idempotency_key = True
    key: str

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method == "POST":
            vars(self)["post"] = partial(self._once, type(self).post)  # type: ignore[attr-defined]

    def _once(self, post: Callable[..., Response], request: Request, **kwargs: Any) -> Response:
        key = request.headers.get("Idempotency-Key", "")
        if not re.fullmatch("[!-~]{1,200}", key):
            raise Refusal("Send an Idempotency-Key header of 1 to 200 characters, with no spaces.")
        self.key = _digest([self.user.pk, key])[:32]
        fingerprint = _digest([request.get_full_path(), request.data])
        # The key and the write commit together: a retry that overlaps waits on the key's unique
        # index, and a request that fails leaves the key free.
        with transaction.atomic():
            record, is_new = IdempotentRequest.objects.get_or_create(
                user=self.user, key=key, defaults={"fingerprint": fingerprint}
            )
            if record.fingerprint != fingerprint:
                raise KeyReused
            if not is_new:
                return Response(record.answer, record.status, headers={"Idempotent-Replay": "true"})
            response = post(self, request, **kwargs)
            if response.status_code >= 400:
                transaction.set_rollback(True)
                return response
            record.status = response.status_code
            record.answer = json.loads(json.dumps(response.data, cls=ExactEncoder))
            record.save()
            return response


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=_text).encode()).hexdigest()


def _text(value: Any) -> str:
    """A decimal's digits, or an upload's hash."""
    if not hasattr(value, "chunks"):
        return str(value)
    digest = hashlib.sha256()
    for chunk in value.chunks():
        digest.update(chunk)
    value.seek(0)
    return digest.hexdigest()
