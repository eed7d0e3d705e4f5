"""Engineers' pages: the queue, feeders, facilities, large generators and installers."""

from web.solar import applications, generation
from web.solar.actions import ENGINEERS
from web.staff.solar import facilities, grid, installers, queue

urlpatterns = [
    *queue.urlpatterns,
    *grid.urlpatterns,
    *facilities.urlpatterns,
    *installers.urlpatterns,
    *applications.routes(starts=ENGINEERS, access=ENGINEERS, inside=True),
    *generation.routes(inside=True),
]
