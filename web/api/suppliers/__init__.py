"""Retail choice. A supplier's token reaches its own code's addresses and no other's."""

from web.api.suppliers import files, money, records, switching

urlpatterns = [*records.urlpatterns, *switching.urlpatterns, *money.urlpatterns, *files.urlpatterns]
