"""A customer's settings, messages and reads, and the pages that explain their bills."""

from web.portal.self_service import messages, people, preferences, reads, understanding

urlpatterns = [
    route
    for module in (messages, people, preferences, reads, understanding)
    for route in module.urlpatterns
]
