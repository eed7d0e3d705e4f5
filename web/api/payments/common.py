from typing import Any

from django.shortcuts import get_object_or_404
from django.utils import timezone

from accounts.models import Account
from core.roles import Role
from web.access import CUSTOMER, staff
from web.api.base.views import ApiView

COUNTER = staff(Role.CUSTOMER_SERVICE, Role.BILLING)
BILLING = staff(Role.BILLING, read=(Role.CUSTOMER_SERVICE,))
COUNTER_OR_CUSTOMER = COUNTER | CUSTOMER


class PaymentsApi(ApiView):
    area = "payments"

    def account(self) -> Account:
        return get_object_or_404(self.visible_accounts(), number=self.kwargs["number"])

    def now(self) -> dict[str, Any]:
        return {"on": timezone.localdate(), "by": self.user}
