"""Handing work to Celery."""

from collections.abc import Callable
from typing import Any

from celery import Task
from django.conf import settings
from django.db import transaction

from core.registry import Registry

# Work is recorded in the database before it is queued. Each of these queues again what is still
# waiting there, so a message that the broker lost costs only a delay.
resumers: Registry[Callable[[], object]] = Registry("tasks")


def has_workers() -> bool:
    return not settings.CELERY_TASK_ALWAYS_EAGER


def after_commit(task: Task, *args: Any) -> None:
    def queue() -> None:
        task.delay(*args)

    # A broker that is down must not turn a committed change into an error page.
    transaction.on_commit(queue, robust=True)
