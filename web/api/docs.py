"""The OpenAPI schema and its reference page, both served from this installation."""

import threading
from functools import cache

from django.http import HttpRequest, HttpResponse
from django.urls import path
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer
from drf_spectacular.views import SpectacularSwaggerSplitView

from web.access import PUBLIC, allow
from web.slots import staff_menu

# The split view keeps its script out of the page, as the content security policy requires.
_reference = SpectacularSwaggerSplitView.as_view(url_name="api:schema")
_drawing = threading.Lock()


@cache
def _drawn() -> bytes:
    schema = SchemaGenerator().get_schema(request=None, public=True)
    return OpenApiJsonRenderer().render(schema, renderer_context={})


@allow(PUBLIC)
@require_safe
def schema(request: HttpRequest) -> HttpResponse:
    # Anyone may ask, drawing takes seconds, and the library fails if two threads draw at once.
    with _drawing:
        return HttpResponse(_drawn(), content_type="application/json")


urlpatterns = [
    path("schema", schema, name="schema"),
    path("docs", allow(PUBLIC)(_reference), name="docs"),
]
staff_menu.add("API reference", "api:docs", group="Administration", order=90)
