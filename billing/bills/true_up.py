"""Billing estimated periods again once real data contradicts them (§19)."""

from datetime import date
from itertools import takewhile

from django.db import transaction

from billing.bills import records
from billing.bills.cancelling import rebill
from billing.bills.drafting import Drafter
from billing.bills.records import ServiceRecord
from billing.models import Bill, BillRun
from metering import estimates, meter_data


def may_need_true_up(record: ServiceRecord) -> bool:
    return bool(record.history) and record.history[-1].is_estimated


@transaction.atomic
def true_up(
    record: ServiceRecord, drafter: Drafter, *, on: date, run: BillRun | None
) -> list[Bill]:
    """Rebills the service's latest run of estimated bills if it must; answers the new bills."""
    streak = list(takewhile(lambda past: past.is_estimated, reversed(record.history)))
    bills = list(
        record.service.bills.filter(
            cancellation=None, start_date__gte=streak[-1].start_date
        ).order_by("start_date")
    )
    if _revise_reads(record, bills, on):
        first, reason = bills[0], "An actual read replaced an estimate."
    elif filled := _now_measured(record, bills, drafter):
        first, reason = filled, "Interval data arrived for hours that had been estimated."
    else:
        return []
    return rebill(bill=first, reason=reason, on=on, through=on, run=run).issued


def _revise_reads(record: ServiceRecord, bills: list[Bill], on: date) -> bool:
    estimated = {
        row["meter"]
        for row in bills[-1].snapshot["reads"]
        if row["estimated"] and not row.get("interval")
    }
    if not estimated:
        return False
    service_id, revised = record.service.pk, False
    loaded = meter_data.load({service_id: bills[0].start_date}, through=on, intervals=False)
    for meter in loaded[service_id]:
        since = max(bills[0].start_date, meter.installation.start_date)
        if meter.number in estimated and estimates.contradicted(
            meter, since=since, billed_through=bills[-1].end_date
        ):
            estimates.revise_estimates(meter, since=since)
            revised = True
    return revised


def _now_measured(record: ServiceRecord, bills: list[Bill], drafter: Drafter) -> Bill | None:
    if not any(meter.is_interval for meter in record.meters):
        return None
    through, restart = bills[-1].end_date, {record.service.pk: bills[0].start_date}
    (again,) = records.load([record.service], through=through, restart=restart)
    drafts = drafter.plan(again, through=through).drafts
    pairs = zip(bills, drafts, strict=False)
    return next((bill for bill, draft in pairs if not draft.usage.is_estimated), None)
