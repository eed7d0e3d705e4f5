from django.db import models

from accounts.models import Service


class Fixture(models.Model):
    """A light as it stood from `start_date` until `end_date`; a change starts a new row."""

    class Schedule(models.TextChoices):
        FULL_NIGHT = "full_night", "Full night"
        PART_NIGHT = "part_night", "Part night"

    service = models.ForeignKey(Service, models.PROTECT, related_name="fixtures")
    pole_number = models.CharField(max_length=40)
    location = models.CharField(max_length=200, blank=True)
    # The rate book's name for it; empty on LED-2, which is billed by watts.
    fixture = models.CharField(max_length=40, blank=True)
    watts = models.DecimalField(max_digits=7, decimal_places=2, null=True, blank=True)
    schedule = models.CharField(
        max_length=12, choices=Schedule.choices, default=Schedule.FULL_NIGHT
    )
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True)

    def __str__(self) -> str:
        return f"Light on pole {self.pole_number}"


class Pole(models.Model):
    """A pole that is charged for because it carries only a light."""

    service = models.ForeignKey(Service, models.PROTECT, related_name="poles")
    pole_number = models.CharField(max_length=40)
    pole = models.CharField(max_length=40)
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True)

    def __str__(self) -> str:
        return f"Pole {self.pole_number}"
