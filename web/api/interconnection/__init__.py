"""Applications, facilities, feeders and net-metering credit."""

from web.api.interconnection import endpoints

urlpatterns = endpoints.urlpatterns
