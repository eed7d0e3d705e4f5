"""Summary bills and payment agents."""

from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.queries import account_numbered
from billing.payments import agents, summaries
from billing.payments.models import Agent, Summary, SummaryBill
from web.api.base.fields import MoneyField
from web.api.base.views import ListApi
from web.api.payments.common import COUNTER, COUNTER_OR_CUSTOMER, PaymentsApi
from web.views import document_response


class SummaryAccountSerializer(serializers.ModelSerializer):
    accounts = serializers.ListField(
        source="members.all", child=serializers.CharField(), help_text="The first leads."
    )

    class Meta:
        model = Summary
        fields = ["number", "name", "accounts"]


class NewSummarySerializer(serializers.Serializer):
    name = serializers.CharField(max_length=200)
    accounts = serializers.ListField(child=serializers.CharField(max_length=30), max_length=500)


class Summaries(PaymentsApi, ListApi):
    """Groups of accounts that share a summary bill."""

    access = COUNTER
    queryset = Summary.objects.prefetch_related("members__account")
    serializer_class = SummaryAccountSerializer

    @extend_schema(request=NewSummarySerializer, responses={201: SummaryAccountSerializer})
    def post(self, request: Request) -> Response:
        data = self.validated(NewSummarySerializer)
        accounts = [account_numbered(number) for number in data["accounts"]]
        summary = summaries.create_summary(name=data["name"], accounts=accounts, **self.now())
        return Response(SummaryAccountSerializer(summary).data, status=201)


class SummaryBillSerializer(serializers.ModelSerializer):
    summary = serializers.CharField(source="summary.number")
    total = MoneyField(source="total_cents")
    amount_due = MoneyField(source="due_cents")

    class Meta:
        model = SummaryBill
        fields = "id number summary bill_date due_date total amount_due".split()


class OfSummaryBills(PaymentsApi):
    access = COUNTER_OR_CUSTOMER
    serializer_class = SummaryBillSerializer

    def get_queryset(self) -> QuerySet[SummaryBill]:
        visible = summaries.visible_bills(self.visible_accounts())
        return visible.select_related("summary").order_by("pk")


class SummaryBills(OfSummaryBills, ListApi):
    """Summary bills issued. A customer sees those whose every account is theirs."""


class SummaryBillPdf(OfSummaryBills):
    """A summary bill as a PDF."""

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    def get(self, request: Request, pk: int) -> HttpResponse:
        return document_response(self.get_object().document)


class PaymentAgentSerializer(serializers.ModelSerializer):
    class Meta:
        model = Agent
        fields = "id name mailing_address email".split()


class AppointAgentSerializer(serializers.Serializer):
    agent = serializers.PrimaryKeyRelatedField(queryset=Agent.objects.all())


class Agents(PaymentsApi, ListApi):
    """Third parties that receive and pay customers' bills."""

    access = COUNTER
    queryset = Agent.objects.all()
    serializer_class = PaymentAgentSerializer

    @extend_schema(responses={201: PaymentAgentSerializer})
    def post(self, request: Request) -> Response:
        agent = agents.save_agent(**self.validated(PaymentAgentSerializer), **self.now())
        return Response(PaymentAgentSerializer(agent).data, status=201)


class AccountAgent(PaymentsApi):
    """An account's payment agent. The customer stays liable."""

    access = COUNTER
    serializer_class = PaymentAgentSerializer

    def get(self, request: Request, number: str) -> Response:
        if (appointment := agents.appointment_of(self.account())) is None:
            raise Http404
        return Response(PaymentAgentSerializer(appointment.agent).data)

    @extend_schema(request=AppointAgentSerializer)
    def put(self, request: Request, number: str) -> Response:
        account, agent = self.account(), self.validated(AppointAgentSerializer)["agent"]
        agents.appoint(account=account, agent=agent, **self.now())
        return Response(PaymentAgentSerializer(agent).data)

    def delete(self, request: Request, number: str) -> Response:
        agents.dismiss(account=self.account(), **self.now())
        return Response(status=204)


urlpatterns = [
    path("summaries", Summaries.as_view(), name="summaries"),
    path("summary-bills", SummaryBills.as_view(), name="summary_bills"),
    path("summary-bills/<int:pk>/pdf", SummaryBillPdf.as_view(), name="summary_bill_pdf"),
    path("payment-agents", Agents.as_view(), name="payment_agents"),
    path("accounts/<str:number>/payment-agent", AccountAgent.as_view(), name="payment_agent"),
]
