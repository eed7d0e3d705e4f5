"""Each step of an application, with its form and who takes it."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils import timezone

from core.errors import Refusal
from core.filters import day, millionths
from core.money import format_money
from interconnection import queries, screens, stages
from interconnection.models import Application, Installer, Transformer, Upload
from interconnection.models.applications import Status
from interconnection.operations import applying, charges, completing, moving, screening
from ledger.queries import balance
from metering.registers import Register
from tariffs.queries import billing_book
from web.forms import DateField, MoneyField
from web.solar.actions import Action, Data, Doing, SignForm, SubjectForm, calling, rating, words
from web.views.pages import Facts


def at(*statuses: str) -> Callable[[Application], bool]:
    return lambda application: application.status in statuses


def step(operation: Callable[..., object], *given: str) -> Callable[..., object]:
    return calling(operation, "application", *given)


def installer_field() -> forms.ModelChoiceField:
    return forms.ModelChoiceField(
        Installer.objects.filter(is_listed=True),
        required=False,
        empty_label="None, or not on this list",
        help_text="The installer named here can see this application and fill it in.",
    )


class InstallerForm(SubjectForm):
    installer = installer_field()

    def adapt(self) -> None:
        self.initial["installer"] = self.subject.installer_id


class SubmitForm(SignForm):
    revision = forms.IntegerField(widget=forms.HiddenInput)

    def adapt(self) -> None:
        self.initial["revision"] = self.subject.revision


class ReasonForm(SubjectForm):
    reason = words("Reason", help_text="The applicant sees this.")


class WithdrawForm(SubjectForm):
    reason = words("Why, if you care to say", required=False)


class MissingForm(SubjectForm):
    missing = words("What is missing", help_text="The applicant sees this.")


class TransformerForm(SubjectForm):
    transformer = forms.ModelChoiceField(
        Transformer.objects.select_related("feeder"),
        to_field_name="code",
        widget=forms.TextInput,
        help_text="The code of the transformer that serves the site.",
        error_messages={"invalid_choice": "There is no such transformer. Add it under Feeders."},
    )

    def adapt(self) -> None:
        self.initial["transformer"] = queries.transformer_of(self.subject.service)


class AcceptForm(TransformerForm):
    load_known = forms.BooleanField(
        label="On a spot network, the minimum load is known or can be estimated",
        required=False,
        initial=True,
    )


class ScreenForm(TransformerForm):
    imbalance_kva = rating("Imbalance on a 240 V centre tap, kVA")
    minimum_load_kw = rating("Customer's minimum load, kW (spot networks)", required=False)

    def adapt(self) -> None:
        super().adapt()
        given = self.subject
        # An inverter at 120 V puts all of its output on one side of the tap.
        one_sided = given.phases == 1 and (given.volts or 240) < 200
        self.initial["imbalance_kva"] = given.imbalance_kva or (given.kva if one_sided else 0)
        self.initial["minimum_load_kw"] = given.minimum_load_kw


class OverrideForm(SubjectForm):
    screen = forms.ChoiceField()
    reason = words("Reason", help_text="It goes on the record with your name.")

    def adapt(self) -> None:
        failed = [r.screen for r in queries.standing_screens(self.subject) if r.stands_failed]
        self.fields["screen"] = forms.ChoiceField(
            choices=[(name, screens.TITLES[name]) for name in failed or screens.TITLES]
        )


class ReviewForm(SubjectForm):
    estimate_cents = MoneyField(
        label="Estimated fee", required=False, help_text="Only where the tariff sets none."
    )
    metering_cents = MoneyField(label="Temporary metering, at cost", required=False, minimum=0)


class FindingsForm(SubjectForm):
    findings = words("What the review found", help_text="The applicant sees this.")


class ModificationsForm(SubjectForm):
    work = words("Work needed")
    cents = MoneyField(label="Estimate")


class ApproveForm(SignForm):
    waive_test = forms.BooleanField(label="Waive the witness test", required=False)

    def adapt(self) -> None:
        kva = self.subject.kva or Decimal(0)
        self.initial["waive_test"] = screens.is_small(billing_book(), kva, timezone.localdate())


class BuiltForm(SubjectForm):
    built_date = DateField(label="Installed on")

    def adapt(self) -> None:
        self.initial["built_date"] = self.subject.built_date


class InspectionForm(BuiltForm):
    inspector = forms.CharField(label="Wiring inspector's name", max_length=200)
    jurisdiction = forms.CharField(label="Inspector's town or county", max_length=80)
    inspected_date = DateField(label="Inspected on")
    file = forms.FileField(
        label="The inspector's signed approval", help_text="A PDF or photo of up to 20 MB."
    )


class FileForm(SubjectForm):
    file = forms.FileField(help_text="A PDF or photo of up to 20 MB.")


class WitnessForm(SubjectForm):
    passed = forms.TypedChoiceField(
        label="Result",
        choices=[("True", "Passed"), ("False", "Failed")],
        coerce=lambda text: text == "True",
        widget=forms.RadioSelect,
    )
    findings = words("What must be fixed, or other notes", required=False)


class FixedForm(SubjectForm):
    fixes = words("What was fixed")


class MeterForm(SubjectForm):
    number = forms.CharField(
        label="Net meter's number",
        max_length=40,
        required=False,
        help_text="Leave it empty to keep a meter that already records both directions.",
    )

    def adapt(self) -> None:
        application, on = self.subject, timezone.localdate()
        try:
            old = completing.meter_in_place(application)
            imports = completing.registers(application, on)
        except Refusal:
            return  # The step itself then says what is wrong.
        last = completing.last_readings(old)
        if not old.meter.is_interval:
            for name in list(last) or imports:
                read = last.get(name)
                seen = f"{millionths(read.reading)} on {day(read.read_date)}" if read else "none"
                self._dial(f"final_{name}", f"Old meter {old.meter}", name, f"Last read: {seen}.")
            for name in imports + completing.registers(application, on, received=True):
                self._dial(f"first_{name}", "New meter", name, "Zero if empty.")
        self.fields["multiplier"] = rating(
            "New meter's multiplier", required=False, help_text="The old meter's if empty."
        )
        if application.wants_production_meter:
            self.fields["production_meter"] = forms.CharField(max_length=40)

    def _dial(self, field: str, meter: str, register: str, help_text: str) -> None:
        self.fields[field] = forms.DecimalField(
            label=f"{meter}: {Register(register).label}",
            min_value=0,
            max_digits=13,
            decimal_places=3,
            required=False,
            help_text=help_text,
        )


def _set_meter(application: Application, data: Data, doing: Doing) -> None:
    def dials(prefix: str) -> dict[str, Any]:
        own = {name: value for name, value in data.items() if name.startswith(prefix)}
        return {name.removeprefix(prefix): v for name, v in own.items() if v is not None}

    completing.set_meter(
        application=application,
        number=data["number"],
        final_readings=dials("final_"),
        first_readings=dials("first_"),
        multiplier=data.get("multiplier"),
        production_meter=data.get("production_meter", ""),
        on=doing.on,
        by=doing.user,
    )


def _attach(application: Application, data: Data, doing: Doing) -> None:
    file, kind = data["file"], Upload.Kind.OTHER
    applying.upload(
        application=application, kind=kind, file=file, name=file.name, on=doing.on, by=doing.user
    )


def _review_effect(application: Application, data: Data, on: date) -> Facts:
    moving.check_turn(application, Status.SCREENED_OUT)
    fee = charges.review_fee(application, data["estimate_cents"], on=on)
    return [
        ("Review fee", format_money(fee)),
        ("Charged when the customer signs", format_money(fee + (data["metering_cents"] or 0))),
    ]


def _signing_effect(application: Application, data: Data, on: date) -> Facts:
    moving.check_turn(application, Status.REVIEW_OFFERED, Status.WORK_OFFERED)
    charge = charges.open_charge(application)
    owed = balance(application.service.account_id) + charge.cents
    return [
        (f"{charge}, added to the account", format_money(charge.cents)),
        ("New balance", format_money(owed)),
    ]


def _withdrawal_effect(application: Application, data: Data, on: date) -> Facts:
    moving.check_turn(application, *stages.OPEN)
    effect = [("The application", "Closed, giving up any approval")]
    for charge in application.charges.filter(closed_date=None, entry__isnull=False):
        fate = "stays charged, since work has started" if charge.paid_date else "is credited back"
        effect.append((str(charge), f"{format_money(charge.cents)} {fate}"))
    return effect


_SIGNED = ("at", "on_paper")
ACTIONS = (
    Action(
        "sign",
        "Sign and send",
        step(applying.submit, *_SIGNED),
        SubmitForm,
        at(*stages.EDITABLE),
        holder=True,
        paper_label="Record the signed paper application",
        template="solar/sign_application.html",
        primary=False,
    ),
    Action(
        "ask-to-sign",
        "Ask the customer to sign",
        step(applying.ask_to_sign),
        when=at(*stages.EDITABLE),
        roles=(),
        installer=True,
        lead="Only the customer can sign. We will e-mail them that it is ready.",
        template="solar/sign_application.html",
        primary=False,
    ),
    Action("accept", "Find it complete", step(screening.accept), AcceptForm, at(Status.SUBMITTED)),
    Action(
        "send-back",
        "Say what is missing",
        step(screening.send_back),
        MissingForm,
        at(Status.SUBMITTED),
        primary=False,
    ),
    Action(
        "offer-review",
        "Offer a Supplemental Review",
        step(charges.offer_review),
        ReviewForm,
        at(Status.SCREENED_OUT),
        effect=_review_effect,
    ),
    Action(
        "approve",
        "Approve to install",
        step(screening.approve, "at"),
        ApproveForm,
        at(Status.CLEARED),
    ),
    Action(
        "screen",
        "Run the screens",
        step(screening.run_screens),
        ScreenForm,
        at(*screening.SCREENABLE),
    ),
    Action(
        "override",
        "Override a screen",
        step(screening.override),
        OverrideForm,
        at(Status.SCREENED_OUT),
    ),
    Action(
        "sign-offer",
        "Read and sign",
        step(charges.sign_offer, *_SIGNED),
        SignForm,
        at(Status.REVIEW_OFFERED, Status.WORK_OFFERED),
        holder=True,
        paper_label="Record the customer's signature",
        effect=_signing_effect,
        template="solar/sign_paper.html",
    ),
    Action(
        "confirm-payment",
        "Start the paid work",
        step(charges.confirm_payment),
        when=at(*stages.UNPAID),
        lead="The daily run does this by itself once the charge is paid.",
    ),
    Action(
        "finish-review",
        "Clear it to proceed",
        step(charges.finish_review),
        FindingsForm,
        at(Status.IN_REVIEW),
    ),
    Action(
        "offer-modifications",
        "Require modifications",
        step(charges.offer_modifications),
        ModificationsForm,
        at(Status.IN_REVIEW, Status.CLEARED),
        effect=lambda _, data, on: [
            ("Charged when the customer signs", format_money(data["cents"]))
        ],
    ),
    Action(
        "refer",
        "Refer to the standard process",
        step(screening.refer),
        ReasonForm,
        at(Status.SCREENED_OUT, Status.IN_REVIEW),
        danger=True,
    ),
    Action(
        "finish-modifications",
        "Finish the modifications",
        step(charges.finish_modifications),
        when=at(Status.IN_WORK),
    ),
    Action(
        "inspection",
        "Send the wiring inspection",
        step(completing.record_inspection),
        InspectionForm,
        at(Status.APPROVED),
        holder=True,
        installer=True,
        paper_label="Record the wiring inspection",
        lead="This fills in the Certificate of Completion, which the customer then signs.",
    ),
    Action(
        "built",
        "Record substantial completion",
        step(completing.record_built),
        BuiltForm,
        lambda application: application.status == Status.APPROVED and not application.built_date,
        lead="The approval then no longer lapses while the inspection is awaited.",
        primary=False,
    ),
    Action(
        "sign-certificate",
        "Sign the certificate",
        step(completing.sign_certificate, *_SIGNED),
        SignForm,
        at(Status.INSPECTED),
        holder=True,
        paper_label="Record the signed certificate",
        template="solar/sign_paper.html",
    ),
    Action(
        "witness",
        "Record the witness test",
        step(completing.record_test),
        WitnessForm,
        at(Status.TESTING),
    ),
    Action("waive", "Waive the test", step(completing.waive_test), ReasonForm, at(Status.TESTING)),
    Action(
        "fixed",
        "Say that it is fixed",
        step(completing.report_fixed),
        FixedForm,
        at(Status.FAILED_TEST),
        holder=True,
        installer=True,
    ),
    Action("meter", "Set the meter", _set_meter, MeterForm, at(Status.METERING)),
    Action(
        "authorize",
        "Authorize operation",
        step(completing.authorize, "at"),
        SignForm,
        at(Status.READY),
        lead="This signs the letter. If the system is net metered, its next bill counts exports.",
    ),
    Action(
        "reapply",
        "Apply again",
        step(applying.reapply),
        when=at(*stages.ABANDONED),
        holder=True,
        lead="This makes a new draft with the same answers and files.",
    ),
    Action(
        "attach",
        "Add a file",
        _attach,
        FileForm,
        at(*stages.OPEN),
        holder=True,
        installer=True,
        primary=False,
    ),
    Action(
        "installer",
        "Change the installer",
        step(applying.name_installer),
        InstallerForm,
        at(*stages.OPEN),
        holder=True,
        primary=False,
    ),
    Action(
        "withdraw",
        "Withdraw",
        step(applying.withdraw),
        WithdrawForm,
        at(*stages.OPEN),
        holder=True,
        effect=_withdrawal_effect,
        primary=False,
        danger=True,
    ),
)
