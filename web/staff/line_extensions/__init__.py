"""Line extensions, for engineers and those who help them."""

from web.staff.line_extensions import cost_per_foot, pages, quoting, settling, works

urlpatterns = [
    *cost_per_foot.urlpatterns,
    *pages.urlpatterns,
    *quoting.urlpatterns,
    *works.urlpatterns,
    *settling.urlpatterns,
]
