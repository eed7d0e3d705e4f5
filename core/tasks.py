"""What Celery beat runs."""

from celery import shared_task
from django.utils import timezone

from core import background, daily_run, documents, mail
from core.models import Document, Mail


@shared_task
def run_daily() -> None:
    daily_run.run_daily(as_of=timezone.localdate())


@shared_task
def resume_waiting_work() -> None:
    for resume in background.resumers.all().values():
        resume()


@background.resumers.register("mail")
def resume_mail() -> None:
    waiting = Mail.objects.filter(sent_at=None, attempts__lt=mail.MOST_ATTEMPTS)
    for mail_id in list(waiting.values_list("pk", flat=True)):
        mail.deliver.delay(mail_id)


@background.resumers.register("documents")
def resume_documents() -> None:
    if background.has_workers():
        for document_id in Document.objects.filter(rendered_at=None).values_list("pk", flat=True):
            documents.render_document.delay(document_id)
