"""Outgoing mail."""

import logging
from collections.abc import Mapping
from datetime import date
from typing import Any

from celery import shared_task
from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.text import slugify

from core import background, documents, timeline, work
from core.models import Document, Mail
from core.roles import Role

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 12


def send(
    *,
    key: str,
    to: str,
    subject: str,
    template: str,
    context: Mapping[str, Any],
    on: date,
    account_id: int | None = None,
    attachment: Document | None = None,
) -> Mail | None:
    """Sends after commit, once for each key. Answers None when there is no address."""
    if not to:
        return None
    body = render_to_string(template, {"operator": settings.METERBOOK_OPERATOR, **context})
    mail, created = Mail.objects.get_or_create(
        key=key,
        defaults={
            "account_id": account_id,
            "to": to,
            # A line break in a customer's text would otherwise start a new header.
            "subject": " ".join(subject.split())[:250],
            "body": body.strip() + "\n",
            "attachment": attachment,
        },
    )
    if created:
        if account_id:
            text = f"Mail to {to}: {mail.subject}"
            timeline.record(account_id=account_id, kind="mail", text=text, on=on)
        background.after_commit(deliver, mail.pk)
    return mail


@shared_task
def deliver(mail_id: int) -> None:
    with transaction.atomic():
        mail = Mail.objects.select_for_update().get(pk=mail_id)
        if mail.sent_at:
            return
        mail.attempts += 1
        try:
            _message(mail).send()
            mail.sent_at, mail.error = timezone.now(), ""
        except Exception as error:
            logger.warning("Mail %s was not sent: %s", mail.pk, error)
            mail.error = str(error)
        mail.save()
        if not mail.sent_at and mail.attempts >= MOST_ATTEMPTS:
            work.open_item(
                key=f"mail:{mail.pk}",
                kind="mail",
                title=f"Mail to {mail.to} could not be sent: {mail.subject}",
                detail=mail.error,
                role=Role.CUSTOMER_SERVICE,
                account_id=mail.account_id,
            )


def _message(mail: Mail) -> EmailMessage:
    message = EmailMessage(mail.subject, mail.body, to=[mail.to])
    if mail.attachment:
        name = f"{slugify(mail.attachment.title) or 'document'}.pdf"
        message.attach(name, documents.content(mail.attachment), "application/pdf")
    return message
