"""Line extensions: requests, quotes, payments in advance and instalments."""

from typing import Any

from django.db.models import QuerySet
from django.urls import path
from django.utils import timezone
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.queries import account_numbered
from core.cases import Case
from core.roles import Role
from ledger.models import Instalment
from lineext import queries
from lineext.models import Extension, Quote, Requirement
from lineext.operations import payments, quotes, requests
from lineext.rules import job as jobs
from lineext.rules.revenue import Load
from web.access import CUSTOMER, EVERY_ROLE, roles_of, staff
from web.api.base.fields import MoneyField
from web.api.base.views import ApiView, Idempotent, ListApi

# A customer's token reads; asking and signing are done by the account's holder in the portal.
READERS = staff(read=EVERY_ROLE) | CUSTOMER
_JOB = "The job, with the keys of the lineext calculator other than book, on, policy and finance."


class LineExtensionLineSerializer(serializers.Serializer):
    code = serializers.CharField()
    description = serializers.CharField()
    amount = MoneyField(source="cents")
    arithmetic = serializers.CharField()

    def get_fields(self) -> dict[str, Any]:
        return {**super().get_fields(), "source": serializers.CharField()}


class LineExtensionQuoteSerializer(serializers.ModelSerializer):
    charge = MoneyField(source="cents")
    job = serializers.DictField(source="case")
    lines = LineExtensionLineSerializer(many=True)

    class Meta:
        model = Quote
        fields = "revision book rule quote_date expiry_date charge job lines note".split()


class LineExtensionRequirementSerializer(serializers.ModelSerializer):
    kind = serializers.CharField()

    class Meta:
        model = Requirement
        fields = ["kind", "description", "cleared_date", "reference"]


class LineExtensionSerializer(serializers.ModelSerializer):
    reference = serializers.CharField()
    account = serializers.CharField(source="account.number", allow_null=True)
    status = serializers.CharField()
    use = serializers.CharField()

    class Meta:
        model = Extension
        fields = [
            *("id", "reference", "account", "status", "use", "name", "address", "town"),
            *("requested_date", "energized_date"),
        ]


class LineExtensionInstalmentSerializer(serializers.ModelSerializer):
    principal = MoneyField(source="principal_cents")
    interest = MoneyField(source="interest_cents")
    billed_date = serializers.DateField(source="entry.posted_date", allow_null=True)

    class Meta:
        model = Instalment
        fields = ["number", "principal", "interest", "billed_date"]


class LineExtensionDetailSerializer(LineExtensionSerializer):
    quotes = LineExtensionQuoteSerializer(many=True)
    requirements = LineExtensionRequirementSerializer(many=True)
    due = MoneyField()
    payoff = MoneyField(allow_null=True)
    instalments = LineExtensionInstalmentSerializer(many=True)

    class Meta(LineExtensionSerializer.Meta):
        fields = [
            *LineExtensionSerializer.Meta.fields,
            *("quotes", "requirements", "due", "payoff", "instalments"),
        ]


class NewLineExtensionSerializer(serializers.ModelSerializer):
    account = serializers.CharField(required=False, max_length=30)
    job = serializers.DictField(help_text=_JOB)

    class Meta:
        model = Extension
        fields = ["account", "job", *requests.Request.__annotations__]


class NewLineExtensionQuoteSerializer(serializers.Serializer):
    job = serializers.DictField(help_text=_JOB)
    note = serializers.CharField(default="", max_length=1000)


class LineExtensionPaymentSerializer(serializers.Serializer):
    amount = MoneyField()
    reference = serializers.CharField(max_length=60)


class LineExtensionFilter(filters.FilterSet):
    account = filters.CharFilter("account__number")

    class Meta:
        model = Extension
        fields = ["status", "use", "town"]


class _Extensions(ApiView):
    def get_queryset(self) -> QuerySet[Extension]:
        every = Extension.objects.select_related("account").order_by("pk")
        is_staff = roles_of(self.request.user)
        return every if is_staff else every.filter(account__in=self.visible_accounts())

    def shown(self, extension: Extension, status: int = 200) -> Response:
        schedule = extension.schedule
        # Once a buyer has taken the instalments over, they are not the seller's to see.
        is_visible = schedule and self.visible_accounts().filter(pk=schedule.account_id).exists()
        vars(extension).update(due=queries.due_cents(extension), payoff=None, instalments=[])
        if schedule and is_visible:
            rows = schedule.instalments.select_related("entry")
            vars(extension).update(payoff=queries.payoff(schedule).cents, instalments=rows)
        return Response(LineExtensionDetailSerializer(extension).data, status)


class LineExtensions(_Extensions, ListApi):
    """Requests for a line, at any stage."""

    access = READERS
    serializer_class = LineExtensionSerializer
    filterset_class = LineExtensionFilter


class LineExtension(_Extensions):
    """One extension, with its quotes, what is due, and any instalments and payoff figure."""

    access = READERS
    serializer_class = LineExtensionDetailSerializer

    def get(self, request: Request, pk: int) -> Response:
        return self.shown(self.get_object())


class NewRequest(_Extensions, Idempotent):
    """Enters a request on an applicant's behalf."""

    access = staff(Role.ENGINEERING, Role.CUSTOMER_SERVICE)

    @extend_schema(
        request=NewLineExtensionSerializer, responses={201: LineExtensionDetailSerializer}
    )
    def post(self, request: Request) -> Response:
        data = self.validated(NewLineExtensionSerializer)
        job, number = (
            jobs.Job.from_case(Case(data.pop("job")).only(*jobs.KEYS)),
            data.pop("account", ""),
        )
        extension = requests.request_extension(
            key=f"api:{self.key}",
            request=requests.Request(**data),
            job=job,
            account=account_numbered(number) if number else None,
            on=timezone.localdate(),
            by=self.user,
        )
        return self.shown(extension, 201)


class NewQuote(_Extensions, Idempotent):
    """Issues a quote or a revision, and sends it to the applicant."""

    access = staff(Role.ENGINEERING)

    @extend_schema(
        request=NewLineExtensionQuoteSerializer, responses={201: LineExtensionQuoteSerializer}
    )
    def post(self, request: Request, pk: int) -> Response:
        extension, data = self.get_object(), self.validated(NewLineExtensionQuoteSerializer)
        case = Case(data["job"]).only("load", *jobs.KEYS)
        quote = quotes.issue_quote(
            key=self.key,
            extension=extension,
            job=jobs.Job.from_case(case, use=extension.use),
            load=Load.from_case(case.table("load")) if "load" in case else None,
            note=data["note"],
            on=timezone.localdate(),
            by=self.user,
        )
        return Response(LineExtensionQuoteSerializer(quote).data, 201)


class NewPayment(_Extensions, Idempotent):
    """Records money received for engineering, or in advance of construction."""

    access = staff(Role.BILLING, Role.CUSTOMER_SERVICE)

    @extend_schema(
        request=LineExtensionPaymentSerializer, responses={201: LineExtensionDetailSerializer}
    )
    def post(self, request: Request, pk: int) -> Response:
        extension, data = self.get_object(), self.validated(LineExtensionPaymentSerializer)
        payments.receive_payment(
            key=self.key,
            extension=extension,
            cents=data["amount"],
            reference=data["reference"],
            on=timezone.localdate(),
            by=self.user,
        )
        return self.shown(extension, 201)


urlpatterns = [
    path("line-extensions", LineExtensions.as_view(), name="line_extensions"),
    path("line-extension-requests", NewRequest.as_view(), name="line_extension_requests"),
    path("line-extensions/<int:pk>", LineExtension.as_view(), name="line_extension"),
    path("line-extensions/<int:pk>/quotes", NewQuote.as_view(), name="line_extension_quotes"),
    path("line-extensions/<int:pk>/payments", NewPayment.as_view(), name="line_extension_payments"),
]
