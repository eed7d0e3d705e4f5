"""The rate-book editor: drafts, what they do to bills, and their approval."""

from web.staff.rate_drafts import drafts, editing, repricing, typical_bills

urlpatterns = [
    *drafts.urlpatterns,
    *editing.urlpatterns,
    *repricing.urlpatterns,
    *typical_bills.urlpatterns,
]
