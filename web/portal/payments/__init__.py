"""Paying a bill, autopay, past payments and summary bills."""

from web.portal.payments import paying, summaries

urlpatterns = [*paying.urlpatterns, *summaries.urlpatterns]
