"""Money that generation earns, other than the lines of a bill."""

from django.db import models

from accounts.models import Account, Service
from interconnection.models.facilities import Facility
from ledger.models import Entry, Refund


class BillCredit(models.Model):
    """What one bill credited for exports under one component. Cancelling the bill cancels it."""

    service = models.ForeignKey(Service, models.PROTECT, related_name="export_credits")
    entry = models.ForeignKey(Entry, models.PROTECT, related_name="export_credits")
    component = models.CharField(max_length=60)
    cents = models.BigIntegerField()

    mutable_fields = ()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["entry", "component"], name="one_credit")]

    def __str__(self) -> str:
        return f"{self.component} credit on {self.entry}"


class Payout(models.Model):
    class Kind(models.TextChoices):
        MARCH = "march", "March 31 credit"
        BANK = "bank", "kWh bank"
        LEAVING = "leaving", "Credit on leaving"

    key = models.CharField(max_length=100, unique=True)
    service = models.ForeignKey(Service, models.PROTECT, related_name="payouts")
    kind = models.CharField(max_length=10, choices=Kind.choices)
    # Empty while a payout on leaving waits for the daily run.
    payout_date = models.DateField(null=True, blank=True, db_index=True)
    cents = models.BigIntegerField(default=0)
    # For a bank: millionths of a kWh, dollars a kWh, and the credit that they became.
    energy = models.BigIntegerField(default=0)
    price = models.DecimalField(max_digits=8, decimal_places=5, null=True, blank=True)
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, blank=True, related_name="+")
    refund = models.OneToOneField(Refund, models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.get_kind_display()


class Share(models.Model):
    """One member's part of the credit on one of its host's bills."""

    facility = models.ForeignKey(Facility, models.PROTECT, related_name="shares")
    bill_entry = models.ForeignKey(Entry, models.PROTECT, related_name="group_shares")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    cents = models.BigIntegerField()
    # Empty for the part that the host keeps.
    host_entry = models.OneToOneField(
        Entry, models.PROTECT, null=True, blank=True, related_name="+"
    )
    member_entry = models.OneToOneField(
        Entry, models.PROTECT, null=True, blank=True, related_name="+"
    )

    mutable_fields = ()

    class Meta:
        ordering = ["-id"]
        constraints = [models.UniqueConstraint(fields=["bill_entry", "account"], name="one_share")]

    def __str__(self) -> str:
        return f"{self.account}'s share of {self.bill_entry}"


class HourlyPrice(models.Model):
    """ISO New England's real-time price for the hour that starts at a Unix time."""

    start = models.BigIntegerField(unique=True)
    price = models.DecimalField("dollars a MWh", max_digits=10, decimal_places=4)

    def __str__(self) -> str:
        return f"{self.price} at {self.start}"


class Purchase(models.Model):
    """A month of a qualifying facility's output. Reversing its entry cancels it."""

    facility = models.ForeignKey(Facility, models.PROTECT, related_name="purchases")
    month = models.DateField("first day")
    energy = models.BigIntegerField()
    energy_cents = models.BigIntegerField()
    iso_cents = models.BigIntegerField()
    metering_cents = models.BigIntegerField()
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="+")

    mutable_fields = ()

    class Meta:
        ordering = ["-month", "-id"]

    def __str__(self) -> str:
        return f"{self.month:%B %Y}"

    @property
    def cents(self) -> int:
        return self.energy_cents - self.iso_cents - self.metering_cents
