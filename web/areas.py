"""Finds the areas of the site, so that a new one adds files and edits no list."""

import pkgutil
from collections.abc import Iterable, Iterator
from importlib import import_module

from django.urls import URLPattern, URLResolver

Route = URLPattern | URLResolver


def routes(surface: str) -> list[Route]:
    """Imports every module or package directly under `web.<surface>`, and joins their routes."""
    package = import_module(f"web.{surface}")
    found: list[Route] = []
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        found += getattr(import_module(module.name), "urlpatterns", [])
    return found


def endpoints(tree: Iterable[Route]) -> Iterator[URLPattern]:
    for route in tree:
        if isinstance(route, URLResolver):
            yield from endpoints(route.url_patterns)
        else:
            yield route
