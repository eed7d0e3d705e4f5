"""Revenue decoupling."""

from web.staff.decoupling import revising, years

urlpatterns = [*years.urlpatterns, *revising.urlpatterns]
