"""Levelized billing, payment arrangements and efficiency loans."""

from web.staff.plans import account, lists

urlpatterns = account.urlpatterns + lists.urlpatterns
