"""Finding an account, its page, and what staff do there."""

from web.staff.accounts import customer, finding, front, ledger, meters, reads, records, terms

urlpatterns = [
    route
    for module in (finding, front, customer, ledger, meters, reads, records, terms)
    for route in module.urlpatterns
]
