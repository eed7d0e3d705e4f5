"""Finding an account, its page, and what staff do there."""

from web.staff.accounts import finding, front

urlpatterns = [*finding.urlpatterns, *front.urlpatterns]
