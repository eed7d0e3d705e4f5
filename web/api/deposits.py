"""Deposits."""

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import path
from django.utils import timezone
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.queries import account_numbered
from billing.deposits import operations
from billing.deposits.models import Deposit, Part
from core.roles import Role
from web.access import CUSTOMER, staff
from web.api.base.fields import MoneyField
from web.api.base.views import Idempotent, ListApi

CLERKS = staff(Role.CUSTOMER_SERVICE, Role.BILLING)


class DepositPartSerializer(serializers.ModelSerializer):
    amount = MoneyField(source="cents")

    class Meta:
        model = Part
        fields = ["number", "amount", "due_date"]


class DepositSerializer(serializers.ModelSerializer):
    account = serializers.CharField(source="account.number")
    amount = MoneyField(source="cents")
    maximum = MoneyField(source="maximum_cents")
    returned = MoneyField(source="returned_cents")
    parts = DepositPartSerializer(many=True)

    class Meta:
        model = Deposit
        fields = [
            *"id account form ground required_date amount maximum basis guarantor parts".split(),
            *"apply_to_bills closed_date closed_reason returned".split(),
        ]


class NewDepositSerializer(serializers.Serializer):
    ground = serializers.ChoiceField(Deposit.Ground.choices)
    amount = MoneyField(source="cents", required=False)
    monthly_estimate = MoneyField(source="monthly_estimate_cents", required=False)
    in_instalments = serializers.BooleanField(default=True)
    guarantor = serializers.CharField(required=False, max_length=300)


class DepositReleaseSerializer(serializers.Serializer):
    reason = serializers.CharField(max_length=250)


class DepositFilter(filters.FilterSet):
    account = filters.CharFilter("account__number")
    open = filters.BooleanFilter("closed_date", "isnull")


class Deposits(ListApi):
    """Deposits, guarantees and waivers."""

    access = CLERKS | CUSTOMER
    serializer_class = DepositSerializer
    filterset_class = DepositFilter

    def get_queryset(self) -> QuerySet[Deposit]:
        deposits = Deposit.objects.filter(account__in=self.visible_accounts()).order_by("pk")
        return deposits.select_related("account").prefetch_related("parts")


class Require(Idempotent):
    """Asks for a deposit: the most that is allowed, unless `amount` is less."""

    access = CLERKS

    @extend_schema(request=NewDepositSerializer, responses={201: DepositSerializer})
    def post(self, request: Request, number: str) -> Response:
        deposit = operations.require_deposit(
            key=self.key,
            account=account_numbered(number),
            on=timezone.localdate(),
            by=self.user,
            **self.validated(NewDepositSerializer),
        )
        return Response(DepositSerializer(deposit).data, 201)


class Release(Idempotent):
    """Gives a deposit back early, with its interest."""

    access = staff(Role.BILLING)

    @extend_schema(request=DepositReleaseSerializer, responses=DepositSerializer)
    def post(self, request: Request, pk: int) -> Response:
        deposit, data = get_object_or_404(Deposit, pk=pk), self.validated(DepositReleaseSerializer)
        operations.release(deposit=deposit, on=timezone.localdate(), by=self.user, **data)
        return Response(DepositSerializer(deposit).data)


urlpatterns = [
    path("deposits", Deposits.as_view(), name="deposits"),
    path("deposits/<int:pk>/release", Release.as_view(), name="release_deposit"),
    path("accounts/<str:number>/deposits", Require.as_view(), name="require_deposit"),
]
