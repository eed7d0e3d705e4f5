from django.conf import settings
from django.db import models
from simple_history.models import HistoricalRecords

from core import filters
from core.models import Document


class Supplier(models.Model):
    class Kind(models.TextChoices):
        COMPETITIVE = "competitive", "Competitive supplier"
        AGGREGATION = "aggregation", "Community Power Aggregation"

    # The `party` of its ledger entries, and the value of its customers' supplier terms.
    code = models.CharField(max_length=15, unique=True)
    kind = models.CharField(max_length=15, choices=Kind.choices)
    name = models.CharField("name on bills", max_length=60)
    phone = models.CharField("customer service phone", max_length=40)
    email = models.EmailField("email for notices")
    duns = models.CharField("DUNS number", max_length=13, unique=True)
    edi_qualifier = models.CharField("ISA qualifier", max_length=2)
    edi_id = models.CharField("ISA ID", max_length=15, unique=True)
    # An aggregation's boundaries.
    towns = models.JSONField(default=list, blank=True)

    bank_name = models.CharField(max_length=60, blank=True)
    routing_number = models.CharField(max_length=9, blank=True)
    encrypted_account_number = models.TextField(blank=True)
    account_last_digits = models.CharField(max_length=4, blank=True)

    registration = models.CharField("registration or approval order", max_length=60, blank=True)
    settlement_account = models.CharField("ISO-NE settlement account", max_length=60, blank=True)
    edi_tested_date = models.DateField("training and EDI tests passed on", null=True, blank=True)
    had_agreement = models.BooleanField("had an earlier supplier agreement", default=False)
    agreement = models.ForeignKey(Document, models.PROTECT, null=True, blank=True, related_name="+")
    end_date = models.DateField(null=True, blank=True)
    end_reason = models.CharField(max_length=250, blank=True)
    history = HistoricalRecords()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @property
    def is_aggregation(self) -> bool:
        return self.kind == self.Kind.AGGREGATION


class Exhibit(models.Model):
    """The answers to one of the agreement's exhibits. The latest of each letter counts."""

    supplier = models.ForeignKey(Supplier, models.PROTECT, related_name="exhibits")
    letter = models.CharField(max_length=1)
    answers = models.JSONField()
    filed_date = models.DateField()
    by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )

    mutable_fields = ()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Exhibit {self.letter}"


class SupplierLogin(models.Model):
    supplier = models.ForeignKey(Supplier, models.PROTECT, related_name="logins")
    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="supplier_login"
    )

    def __str__(self) -> str:
        return f"{self.user} for {self.supplier}"


class Price(models.Model):
    """What one of a supplier's pricing options costs. A later notice for a date supersedes it."""

    supplier = models.ForeignKey(Supplier, models.PROTECT, related_name="prices")
    option = models.CharField("pricing option", max_length=20)
    # Dollars a kWh as decimal text, or a table of them by time-of-use period.
    per_kwh = models.JSONField()
    notice_date = models.DateField()
    effective_date = models.DateField()
    by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )

    mutable_fields = ()

    class Meta:
        ordering = ["option", "effective_date", "id"]

    def __str__(self) -> str:
        return shown_price(self.per_kwh)


def shown_price(per_kwh: str | dict[str, str]) -> str:
    if isinstance(per_kwh, str):
        return filters.price(per_kwh)
    return ", ".join(f"{filters.price(p)} {name.replace('_', '-')}" for name, p in per_kwh.items())
