from django.urls import include, path

from web import areas
from web.access import ADMINISTRATOR, PUBLIC, guarded
from web.admin import site

urlpatterns = [
    path("staff/", include((areas.routes("staff"), "staff"))),
    path("my/", include((areas.routes("portal"), "portal"))),
    path("api/v1/", include((areas.routes("api"), "api"))),
    # allauth asks for a login itself on the pages that need one.
    guarded(path("auth/", include("allauth.urls")), PUBLIC),
    guarded(path("admin/", site.urls), ADMINISTRATOR),
    path("", include((areas.routes("public"), "public"))),
]

handler400 = "web.errors.bad_request"
handler403 = "web.errors.forbidden"
handler404 = "web.errors.not_found"
handler429 = "web.errors.too_many"
handler500 = "web.errors.server_error"
