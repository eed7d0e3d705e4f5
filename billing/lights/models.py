from django.db import models

from billing.models import Bill


class FixtureSchedule(models.Model):
    """The lights and poles that a bill charged for, as they were on record when it was issued."""

    bill = models.OneToOneField(Bill, models.PROTECT, related_name="fixture_schedule")
    # Like items together: `name`, `schedule`, `start`, `end`, and `poles` as [number, location].
    groups = models.JSONField()

    mutable_fields = ()

    def __str__(self) -> str:
        return f"Fixture schedule of {self.bill}"
