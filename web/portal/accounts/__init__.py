"""A customer's accounts, bills, activity, usage and documents."""

from web.portal.accounts import front, records

urlpatterns = [*front.urlpatterns, *records.urlpatterns]
