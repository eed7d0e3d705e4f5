from django.db import models
from django.db.models import F, Q

from accounts.models import Account


class Enrollment(models.Model):
    """An agency's certification of a household's tier (§43). Bills read the terms that it sets."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="assistance_enrollments")
    tier = models.PositiveSmallIntegerField()
    start_date = models.DateField()
    # Equal to the start where it was withdrawn or replaced before it began.
    end_date = models.DateField(db_index=True)
    agency = models.CharField(max_length=120)
    reference = models.CharField("agency's reference", max_length=60, blank=True)
    recorded_date = models.DateField()
    reminded_date = models.DateField(null=True, blank=True)
    # Why it ended before its time.
    ending = models.CharField(max_length=250, blank=True)

    class Meta:
        ordering = ["-start_date", "-id"]
        constraints = [
            models.CheckConstraint(
                condition=Q(end_date__gte=F("start_date")), name="enrollment_does_not_end_first"
            )
        ]

    def __str__(self) -> str:
        return f"Electric Assistance, tier {self.tier}"
