"""Late charges, protections, disputes, disconnection and write-off."""

from web.staff.collections import account, cases, lists

urlpatterns = account.urlpatterns + cases.urlpatterns + lists.urlpatterns
