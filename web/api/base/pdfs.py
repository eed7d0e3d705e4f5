"""An endpoint that answers with a PDF."""

from typing import Any

from web.api.base.views import ApiView


class PdfApi(ApiView):
    # A client may ask for application/pdf, and a refusal is JSON all the same.
    def perform_content_negotiation(self, request: Any, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)
