"""Starting, stopping and moving service, rate changes, the battery lease and meter tests."""

from web.staff.service import battery, meter_tests, orders, overview, rates, requests, shortcuts

urlpatterns = [
    route
    for module in (overview, orders, requests, rates, battery, meter_tests, shortcuts)
    for route in module.urlpatterns
]
