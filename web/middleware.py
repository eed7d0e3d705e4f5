"""Enforces each route's declared rule, and shows a refusal as a page."""

from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin
from django_htmx.http import HttpResponseClientRefresh

from core.errors import Refusal
from web import errors
from web.access import READING_METHODS, View, rule_of
from web.api.base.views import ApiView
from web.bounds import LARGEST_ID


class AccessMiddleware(MiddlewareMixin):
    def process_view(
        self, request: HttpRequest, view: View, args: Any, kwargs: Any
    ) -> HttpResponse | None:
        # PostgreSQL cannot compare text that holds a NUL.
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            raise BadRequest
        if any(isinstance(value, int) and value > LARGEST_ID for value in kwargs.values()):
            raise Http404
        rule = rule_of(view)
        if rule is None:
            raise PermissionDenied("This page declares no access rule.")
        if issubclass(getattr(view, "view_class", object), ApiView):
            return None  # It applies the same rule itself, once it has read any token.
        if rule.allows(request.user, write=request.method not in READING_METHODS):
            return None
        if request.user.is_authenticated:
            raise PermissionDenied
        if request.headers.get("HX-Request"):
            return HttpResponseClientRefresh()  # Or the login page would land inside a card.
        return redirect_to_login(request.get_full_path())

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return errors.refused(request, error) if isinstance(error, Refusal) else None

    def process_response(
        self, request: HttpRequest, response: HttpResponseBase
    ) -> HttpResponseBase:
        if request.user.is_authenticated:
            add_never_cache_headers(response)  # Bills must not outlive a login on a shared machine.
        return response
