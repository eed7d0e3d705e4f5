"""Those who pay for several accounts, or for someone else's."""

from django.conf import settings
from django.db import models
from django.db.models import Q

from accounts.models import Account, AccountAccess
from billing.models import Bill
from core.models import Document


class Summary(models.Model):
    """Accounts that share one summary bill. A payment that names `number` is spread over them."""

    number = models.CharField(max_length=40, unique=True)
    name = models.CharField(max_length=200)
    # Its contact receives the summary bill, and it keeps any overpayment.
    lead = models.ForeignKey(Account, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["number"]
        verbose_name_plural = "summaries"

    def __str__(self) -> str:
        return f"{self.name} ({self.number})"


class SummaryMember(models.Model):
    summary = models.ForeignKey(Summary, models.PROTECT, related_name="members")
    account = models.OneToOneField(Account, models.PROTECT, related_name="summary_member")
    start_date = models.DateField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return str(self.account)


class SummaryBill(models.Model):
    """It charges nothing: it gathers bills that the accounts already bear."""

    number = models.CharField(max_length=50, unique=True)
    summary = models.ForeignKey(Summary, models.PROTECT, related_name="bills")
    bill_date = models.DateField()
    due_date = models.DateField()
    total_cents = models.BigIntegerField("new charges")
    due_cents = models.BigIntegerField("amount due")
    document = models.OneToOneField(Document, models.PROTECT, related_name="+")
    # Every account that it shows, all of which a reader must be allowed to see.
    accounts = models.ManyToManyField(Account, related_name="+")

    mutable_fields = ()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Summary bill {self.number}"


class SummaryLine(models.Model):
    summary_bill = models.ForeignKey(SummaryBill, models.PROTECT, related_name="lines")
    bill = models.OneToOneField(Bill, models.PROTECT, related_name="summary_line")

    mutable_fields = ()

    def __str__(self) -> str:
        return str(self.bill)


class Agent(models.Model):
    """A third party that customers authorize to receive and pay their bills (§7)."""

    name = models.CharField(max_length=200, unique=True)
    mailing_address = models.CharField(max_length=300)
    email = models.EmailField("e-mail", blank=True)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+"
    )

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Appointment(models.Model):
    account = models.ForeignKey(Account, models.PROTECT, related_name="agent_appointments")
    agent = models.ForeignKey(Agent, models.PROTECT, related_name="appointments")
    start_date = models.DateField()
    end_date = models.DateField(null=True, blank=True)
    # The portal access that this gave, and so the only access that its end takes away.
    access = models.ForeignKey(
        AccountAccess, models.SET_NULL, null=True, blank=True, related_name="+"
    )

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["account"], condition=Q(end_date=None), name="one_payment_agent"
            )
        ]

    def __str__(self) -> str:
        return f"{self.agent} for {self.account}"


class AgentBill(models.Model):
    """Whom a bill was addressed to, so that it reads the same after the agent changes."""

    bill = models.OneToOneField(Bill, models.PROTECT, related_name="agent_bill")
    name = models.CharField(max_length=200)
    mailing_address = models.CharField(max_length=300)

    mutable_fields = ()

    def __str__(self) -> str:
        return self.name
