"""Bills, bill runs, held bills, read cycles and the check of the books."""

from web.staff.billing import bills, books, cycles, holds, runs

urlpatterns = [
    *bills.urlpatterns,
    *runs.urlpatterns,
    *holds.urlpatterns,
    *cycles.urlpatterns,
    *books.urlpatterns,
]
