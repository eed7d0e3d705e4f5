"""Picking up bill runs and PDFs whose messages were lost."""

from django.db.models import Max

from billing import print_batches, runs
from billing.bills import delivery
from billing.models import Bill, BillRun, PrintBatch, RunBatch
from core import background


@background.resumers.register("bill runs")
def resume_runs() -> None:
    long_ago = background.stalled_since()
    unfinished = RunBatch.objects.filter(finished_at=None).values("run_id")
    for run in BillRun.objects.filter(pk__in=unfinished).annotate(last=Max("batches__finished_at")):
        if (run.last or run.started_at) < long_ago:
            (runs.start if background.has_workers() else runs.finish)(run)


@background.resumers.register("bill PDFs")
def resume_pdfs() -> None:
    waiting = Bill.objects.live().filter(rendered_at=None)
    moving = Bill.objects.filter(rendered_at__gt=background.stalled_since())
    if background.has_workers() and not moving.exists():
        delivery.queue_pdfs(list(waiting.values_list("pk", flat=True)))


@background.resumers.register("print batches")
def resume_print_batches() -> None:
    long_ago = background.stalled_since()
    unfinished = PrintBatch.objects.filter(pk__in=print_batches.waiting().values("batch_id"))
    for batch in unfinished.annotate(last=Max("bills__rendered_at")):
        if (batch.last or batch.started_at) < long_ago:
            (print_batches.start if background.has_workers() else print_batches.finish)(batch)
