"""What every page's layout needs."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest

from web.access import roles_of


def site(request: HttpRequest) -> dict[str, Any]:
    return {
        "operator": settings.METERBOOK_OPERATOR,
        "layout": lambda: _layout(request),
        "roles": lambda: sorted(role.label for role in roles_of(request.user)),
    }


def _layout(request: HttpRequest) -> str:
    if not request.user.is_authenticated:
        return "layouts/public.html"
    return "layouts/staff.html" if roles_of(request.user) else "layouts/portal.html"
