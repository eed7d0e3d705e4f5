"""Decoupling years. Amounts are cents, and a negative one is owed by customers."""

from datetime import date

from django.db import models

from core.energy import from_millionths
from core.periods import Period
from regulatory.decoupling import rules
from regulatory.decoupling.prices import PER_KWH, PERCENTAGE
from regulatory.ratecase.models import Proposal


class Year(models.Model):
    start_year = models.PositiveSmallIntegerField(unique=True)
    # Each is by class, and holds only what staff have given in place of what the bills show.
    forecast_kwh = models.JSONField(default=dict)
    prior_recovery_cents = models.JSONField(default=dict)
    prior_deferral_cents = models.BigIntegerField(null=True, blank=True)

    class Meta:
        ordering = ["-start_year"]

    def __str__(self) -> str:
        return f"July {self.start_year} to June {self.start_year + 1}"

    @property
    def period(self) -> Period:
        return rules.year_of(date(self.start_year, rules.FIRST_MONTH, 1))


class ClassMonth(models.Model):
    year = models.ForeignKey(Year, models.PROTECT, related_name="months")
    month = models.DateField("first day")
    rate_class = models.CharField(max_length=20)
    annual_cents = models.BigIntegerField("allowed annual revenue")
    # Equivalent bills are in millionths.
    test_bills = models.BigIntegerField()
    test_cents = models.BigIntegerField()
    actual_bills = models.BigIntegerField(null=True, blank=True)
    actual_cents = models.BigIntegerField(null=True, blank=True)
    # Another system billed it, and accrued it in its own books.
    from_file = models.BooleanField(default=False)
    accrued_cents = models.BigIntegerField(default=0)
    # How many times it has been posted; a revised target posts the difference.
    accruals = models.PositiveIntegerField(default=0)

    class Meta:
        ordering = ["month", "rate_class"]
        constraints = [
            models.UniqueConstraint(fields=["month", "rate_class"], name="one_class_month")
        ]

    def __str__(self) -> str:
        return f"Rate {self.rate_class}, {self.month:%B %Y}"

    @property
    def is_measured(self) -> bool:
        return self.actual_cents is not None

    @property
    def figures(self) -> rules.Figures:
        return rules.Figures(
            month=self.month,
            rate_class=self.rate_class,
            annual_cents=self.annual_cents,
            test_bills=from_millionths(self.test_bills),
            test_cents=self.test_cents,
            actual_bills=from_millionths(self.actual_bills or 0),
            actual_cents=self.actual_cents or 0,
        )


class Filing(models.Model):
    """A year as it went into a draft. Discarding the draft opens the year again."""

    METHODS = {PER_KWH: "A factor on each kWh", PERCENTAGE: "A percentage on base prices"}

    year = models.OneToOneField(Year, models.PROTECT, related_name="filing")
    proposal = models.OneToOneField(Proposal, models.CASCADE, related_name="decoupling")
    method = models.CharField(max_length=20, choices=METHODS)
    effective_date = models.DateField()
    cap_percent = models.CharField(max_length=20)
    prior_deferral_cents = models.BigIntegerField()
    prior_recovery_cents = models.JSONField()
    forecast_kwh = models.JSONField()
    # The percentage method's yearly revenue from the prices that it raises, by class.
    base_cents = models.JSONField(default=dict)
    # What came from files or from staff, and so enters the ledger only on publication.
    brought_cents = models.BigIntegerField()
    is_brought = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Decoupling filing for {self.year}"

    @property
    def billing_year(self) -> Period:
        return Period(self.effective_date, rules.billing_year(self.year.period).end)


class Carry(models.Model):
    """One month of a published filing's balance: a class's, or with none the deferral's."""

    filing = models.ForeignKey(Filing, models.PROTECT, related_name="carries")
    month = models.DateField("first day")
    rate_class = models.CharField(max_length=20, blank=True)
    billed_cents = models.BigIntegerField()
    interest_cents = models.BigIntegerField()

    mutable_fields = ()

    class Meta:
        ordering = ["month", "rate_class"]
        verbose_name_plural = "carries"
        constraints = [
            models.UniqueConstraint(fields=["filing", "month", "rate_class"], name="one_carry")
        ]

    def __str__(self) -> str:
        return f"{self.month:%B %Y}"
