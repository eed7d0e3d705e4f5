from django.conf import settings
from django.db import models
from django.db.models import Q

from suppliers.models.suppliers import Supplier


class Interchange(models.Model):
    """One ISA to IEA, in or out, exactly as it travelled."""

    class Direction(models.TextChoices):
        IN = "in", "Received"
        OUT = "out", "Sent"

    class Status(models.TextChoices):
        ACCEPTED = "accepted", "Accepted"
        PARTLY = "partly", "Partly accepted"
        REJECTED = "rejected", "Rejected"
        REPEATED = "repeated", "Repeated"
        TEST = "test", "Test passed"
        UNANSWERED = "unanswered", "No 997 yet"
        FINAL = "final", "Needs no answer"

    direction = models.CharField(max_length=3, choices=Direction.choices)
    # Empty where the sender is unknown.
    supplier = models.ForeignKey(
        Supplier, models.PROTECT, null=True, blank=True, related_name="interchanges"
    )
    partner = models.CharField("partner's ISA ID", max_length=15, blank=True)
    control = models.CharField("control number", max_length=9, blank=True)
    sets = models.CharField("transaction sets", max_length=60, blank=True)
    count = models.PositiveIntegerField("transactions", default=0)
    name = models.CharField("file", max_length=255)
    content = models.BinaryField()
    day = models.DateField("date")
    status = models.CharField(max_length=10, choices=Status.choices)
    # Sentences: what was wrong with it, or with the requests in it.
    problems = models.JSONField(default=list, blank=True)
    written_date = models.DateField(null=True, blank=True)
    by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )

    mutable_fields = ("status", "problems", "written_date")

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["direction", "partner", "control"],
                condition=Q(direction="out") | Q(status__in=["accepted", "partly"]),
                name="one_interchange_for_a_control_number",
            )
        ]

    def __str__(self) -> str:
        return f"Interchange {self.control}" if self.control else self.name


class Message(models.Model):
    """A transaction owed to a supplier. Its X12 is written when the queue is packed."""

    class Kind(models.TextChoices):
        ANSWER = "answer", "Answer to a request"
        NOTICE = "notice", "Notice of a drop, move or change"
        BILL = "bill", "Usage and billing"
        CANCELLED_BILL = "cancelled_bill", "Cancelled bill"
        HISTORY = "history", "Usage history"
        REMITTANCE = "remittance", "Remittance"
        ACKNOWLEDGMENT = "acknowledgment", "Acknowledgment"

    # Empty on an acknowledgment to a sender who is unknown.
    supplier = models.ForeignKey(
        Supplier, models.PROTECT, null=True, blank=True, related_name="messages"
    )
    kind = models.CharField(max_length=15, choices=Kind.choices)
    data = models.JSONField()
    queued_date = models.DateField()
    interchange = models.ForeignKey(
        Interchange, models.PROTECT, null=True, blank=True, related_name="messages"
    )

    mutable_fields = ("interchange",)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.get_kind_display()
