"""Applications, facilities, feeders and net-metering credit."""

from collections.abc import Iterable
from typing import Any

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path
from django.utils import timezone
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import exceptions, serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.models import Service
from accounts.queries import bank_of
from core import attachments
from core.energy import from_millionths
from interconnection import queries, stages
from interconnection.models import (
    Application,
    Facility,
    Feeder,
    Installer,
    Notice,
    ScreenResult,
    Step,
)
from interconnection.operations import applying
from web.access import CUSTOMER
from web.api.base.fields import MoneyField
from web.api.base.files import ANY_FILE, PDF, FileApi
from web.api.base.filters import by
from web.api.base.forms import PARSERS, body_of, cleaned
from web.api.base.views import ApiView, DetailApi, Idempotent, ListApi
from web.solar import applications, generation
from web.solar.actions import APPLICANTS, ENGINEERS, READERS, Action, Doing
from web.solar.application_actions import ACTIONS
from web.solar.application_forms import AuthorizeForm, MeterForm
from web.solar.facility_actions import FACILITY_ACTIONS, NOTICE_ACTIONS, SERVICE_ACTIONS
from web.solar.facility_forms import NoticeForm
from web.views import document_response, file_response

_ANSWERS = applications.answers_form(applying.ANSWERS)


def _account() -> serializers.CharField:
    return serializers.CharField(source="service.account.number")


def _quantity() -> serializers.DecimalField:
    return serializers.DecimalField(max_digits=None, decimal_places=3)


class InterconnectionStepSerializer(serializers.ModelSerializer):
    class Meta:
        model = Step
        fields = ["step_date", "title", "note"]


class ScreenResultSerializer(serializers.ModelSerializer):
    screen = serializers.CharField()

    class Meta:
        model = ScreenResult
        fields = "run run_date screen passed inputs limit source override_reason".split()


class ApplicationPaperSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    kind = serializers.CharField()


class InterconnectionSerializer(serializers.ModelSerializer):
    account = _account()
    installer = serializers.CharField(source="installer.name", allow_null=True)
    status = serializers.CharField(help_text=", ".join(stages.STAGES))
    source = serializers.CharField()  # type: ignore[assignment]
    turn = serializers.SerializerMethodField()
    next_task = serializers.SerializerMethodField()
    steps = InterconnectionStepSerializer(many=True)
    screen_results = ScreenResultSerializer(many=True)
    documents = ApplicationPaperSerializer(many=True, source="papers")
    files = ApplicationPaperSerializer(many=True, source="uploads")

    class Meta:
        model = Application
        fields = [
            *"id reference account meter_number installer status turn next_task due_date".split(),
            *"revision received_date approved_date facility steps screen_results".split(),
            *("documents", "files", *applying.ANSWERS),
        ]

    def get_turn(self, application: Application) -> str:
        return stages.STAGES[application.status].turn

    def get_next_task(self, application: Application) -> str:
        return stages.STAGES[application.status].task


class FacilitySerializer(serializers.ModelSerializer):
    account = _account()
    source = serializers.CharField()  # type: ignore[assignment]
    scheme = serializers.CharField()

    class Meta:
        model = Facility
        exclude = ["purchase_agreement"]


class GeneratorNoticeSerializer(serializers.ModelSerializer):
    account = _account()
    source = serializers.CharField()  # type: ignore[assignment]

    class Meta:
        model = Notice
        exclude = ["key", "answered_by"]


class FeederRoomSerializer(serializers.Serializer):
    feeder = serializers.CharField()
    network = serializers.CharField(source="feeder.network")
    limit_kva, connected_kva, approved_kva = _quantity(), _quantity(), _quantity()
    pending_kva, left_kva = _quantity(), _quantity()


class GenerationMonthSerializer(serializers.Serializer):
    end_date = serializers.DateField()
    imported_kwh, exported_kwh, bank_kwh = _quantity(), _quantity(), _quantity()
    credit = MoneyField(source="credit_cents")


class GenerationSerializer(serializers.Serializer):
    id = serializers.IntegerField(help_text="The service.")
    account = serializers.CharField(source="account.number")
    bank_kwh = serializers.SerializerMethodField()
    months = serializers.SerializerMethodField()

    def get_bank_kwh(self, service: Service) -> str:
        return str(from_millionths(sum(bank_of(service).values())))

    @extend_schema_field(GenerationMonthSerializer(many=True))
    def get_months(self, service: Service) -> Any:
        return GenerationMonthSerializer(generation.months_of(service), many=True).data


class OfApplications(ApiView):
    access = ENGINEERS | APPLICANTS
    serializer_class = InterconnectionSerializer

    def get_queryset(self) -> QuerySet[Application]:
        if not isinstance(self.request.user, User):
            return Application.objects.none()
        related = ("steps", "screen_results", "papers", "uploads")
        return applications.visible(self.user).prefetch_related(*related)

    def editable(self) -> Application:
        application = self.get_object()
        if not applications.may_edit(self.user, application):
            raise exceptions.PermissionDenied
        return application

    def answer(self, pk: int, status: int = 200) -> Response:
        return Response(self.get_serializer(self.get_queryset().get(pk=pk)).data, status)


class Applications(OfApplications, ListApi):
    """Your own applications, those that name you as installer, or for staff all of them."""

    filterset_class = by(
        "service__account",
        "received_date",
        status=filters.ChoiceFilter(choices=[(name, name) for name in stages.STAGES]),
    )

    @extend_schema(
        request=body_of(applications.StartForm.base_fields),
        responses={201: InterconnectionSerializer},
    )
    def post(self, request: Request) -> Response:
        """Starts a draft."""
        data = cleaned(request, applications.StartForm)
        accounts = applications.may_apply_for(self.user)
        site = applying.find_site(accounts, account=data["account"], meter=data["meter"])
        on = timezone.localdate()
        started = applying.start(site=site, installer=data["installer"], on=on, by=self.user)
        return self.answer(started.pk, 201)


class OneApplication(OfApplications, DetailApi):
    """An application with its timeline and screens."""

    @extend_schema(request=body_of(_ANSWERS.base_fields))
    def patch(self, request: Request, pk: int) -> Response:
        """Saves any of a draft's answers."""
        application = self.editable()
        kept = {name: getattr(application, name) for name in applying.ANSWERS}
        data = cleaned(request, _ANSWERS, kept)
        answers = {name: data[name] for name in request.data}
        applying.save_draft(application=application, answers=answers, on=timezone.localdate())
        return self.answer(pk)


class ApplicationFiles(OfApplications):
    """Attaches `one_line`, `listing` or both to a draft."""

    parser_classes = [MultiPartParser]

    @extend_schema(request=body_of(applications.FilesForm.base_fields))
    def post(self, request: Request, pk: int) -> Response:
        application = self.editable()
        applications.keep_files(application, cleaned(request, applications.FilesForm), self.user)
        return self.answer(pk)


class ApplicationPdf(FileApi, OfApplications):
    """One of an application's `documents` as a PDF, with its signatures so far."""

    @extend_schema(responses=PDF)
    def get(self, request: Request, pk: int, document: int) -> HttpResponse:
        return document_response(get_object_or_404(self.get_object().papers, pk=document).latest)


class ApplicationFile(FileApi, OfApplications):
    """One of an application's `files`."""

    @extend_schema(responses=ANY_FILE, operation_id="interconnection_applications_file")
    def get(self, request: Request, pk: int, file: int) -> HttpResponse:
        held = get_object_or_404(self.get_object().uploads, pk=file).attachment
        content = attachments.content(held)
        return file_response(content, name=held.name, content_type=held.content_type)


class InstallerSerializer(serializers.ModelSerializer):
    class Meta:
        model = Installer
        fields = ["id", "name"]


class Installers(ListApi):
    """The installers that an application may name."""

    access = ENGINEERS | APPLICANTS
    queryset = Installer.objects.filter(is_listed=True)
    serializer_class = InstallerSerializer


class OfFacilities(ApiView):
    access = READERS | CUSTOMER
    serializer_class = FacilitySerializer

    def get_queryset(self) -> QuerySet[Facility]:
        return queries.facilities().filter(service__account__in=self.visible_accounts())


class Facilities(OfFacilities, ListApi):
    """Generating facilities."""

    filterset_class = by(
        "service__account", scheme=filters.CharFilter(), source=filters.CharFilter()
    )


class OfNotices(ApiView):
    access = READERS | CUSTOMER
    serializer_class = GeneratorNoticeSerializer

    def get_queryset(self) -> QuerySet[Notice]:
        own = Notice.objects.filter(service__account__in=self.visible_accounts())
        return own.select_related("service__account")


class Notices(OfNotices, ListApi):
    """Notices of generators that the Simplified Process does not cover."""

    filterset_class = by("service__account")


class OfServices(ApiView):
    access = READERS | CUSTOMER
    serializer_class = GenerationSerializer

    def get_queryset(self) -> QuerySet[Service]:
        return Service.objects.filter(account__in=self.visible_accounts())


class Generation(OfServices, DetailApi):
    """A service's imports, exports, credit and bank, bill by bill."""


class Feeders(ApiView):
    """Each feeder's room for generation."""

    access = READERS
    pagination_class = None
    filter_backends = ()

    @extend_schema(responses=FeederRoomSerializer(many=True))
    def get(self, request: Request) -> Response:
        rooms = queries.feeder_rooms(Feeder.objects.all(), on=timezone.localdate())
        return Response(FeederRoomSerializer(rooms, many=True).data)


# These forms add fields to suit the application.
_VARYING: dict[Any, str] = {
    AuthorizeForm: "An expansion also takes `annual_load_kwh`.",
    MeterForm: (
        "It also takes `final_kwh` and `first_kwh` (and the same for each other register), "
        "`multiplier`, and `production_meter` if one was asked for."
    ),
}


def _endpoint(base: type[ApiView], action: Action) -> type[ApiView]:
    fields = (
        NoticeForm(subject=None).fields if action.form is NoticeForm else action.form.base_fields
    )
    varies = _VARYING.get(action.form, "")
    text = f"{action.label}. {action.lead} {varies}".strip()

    @extend_schema(request=body_of(fields, is_whole=not varies), description=text)
    def post(self: ApiView, request: Request, pk: int) -> Response:
        subject = self.get_object()
        if not action.admits(self.user, subject):
            raise exceptions.PermissionDenied
        data = cleaned(request, lambda **given: action.form(subject=subject, **given))
        action.run(subject, data, Doing(self.user, timezone.now(), getattr(self, "key", "")))
        return Response(self.get_serializer(self.get_object()).data)

    members = {
        "post": post,
        "access": action.staff_rule | action.outside_rule,
        "parser_classes": PARSERS,
        "__module__": __name__,
    }
    return type(f"{base.__name__}Action", (base, Idempotent), members)


def _actions(base: type[ApiView], kind: str, actions: Iterable[Action]) -> list[URLPattern]:
    return [
        path(
            f"interconnection/{kind}/<int:pk>/{action.slug}",
            _endpoint(base, action).as_view(),
            name=f"solar_{kind}_{action.slug}",
        )
        for action in actions
    ]


_ONE = "interconnection/applications/<int:pk>"
urlpatterns = [
    path("interconnection/applications", Applications.as_view(), name="solar_applications"),
    path(_ONE, OneApplication.as_view(), name="solar_application"),
    path(f"{_ONE}/files", ApplicationFiles.as_view(), name="solar_files"),
    path("interconnection/facilities", Facilities.as_view(), name="solar_facilities"),
    path("interconnection/notices", Notices.as_view(), name="solar_notices"),
    path("interconnection/services/<int:pk>", Generation.as_view(), name="solar_generation"),
    path("interconnection/feeders", Feeders.as_view(), name="solar_feeders"),
    *_actions(OfApplications, "applications", ACTIONS),
    *_actions(OfFacilities, "facilities", FACILITY_ACTIONS),
    *_actions(OfServices, "services", SERVICE_ACTIONS),
    *_actions(OfNotices, "notices", NOTICE_ACTIONS),
    path(f"{_ONE}/documents/<int:document>/pdf", ApplicationPdf.as_view(), name="solar_pdf"),
    path(f"{_ONE}/files/<int:file>", ApplicationFile.as_view(), name="solar_file"),
    path("interconnection/installers", Installers.as_view(), name="solar_installers"),
]
