"""Reports, the dashboard and month-end close."""

from web.staff.reports import closing, dashboard, pages

urlpatterns = [*pages.urlpatterns, *dashboard.urlpatterns, *closing.urlpatterns]
