"""Staff roles. Each is a Django group of the same name as its label."""

from django.db import models


class Role(models.TextChoices):
    CUSTOMER_SERVICE = "customer_service", "Customer service"
    BILLING = "billing", "Billing"
    ENGINEERING = "engineering", "Engineering"
    RATES = "rates", "Rates"
    AUDITOR = "auditor", "Auditor"
    ADMINISTRATOR = "administrator", "Administrator"
