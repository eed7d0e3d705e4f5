"""The OpenAPI schema and its reference page, both served from this installation."""

from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from web.access import PUBLIC, allow
from web.slots import staff_menu

# The split view keeps its script out of the page, as the content security policy requires.
_reference = SpectacularSwaggerSplitView.as_view(url_name="api:schema")

urlpatterns = [
    path("schema", allow(PUBLIC)(SpectacularAPIView.as_view()), name="schema"),
    path("docs", allow(PUBLIC)(_reference), name="docs"),
]
staff_menu.add("API reference", "api:docs", group="Administration", order=90)
