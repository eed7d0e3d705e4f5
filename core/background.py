"""Handing work to Celery."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

from celery import Task
from django.conf import settings
from django.db import connection, transaction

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


def spread(task: Task, batch_ids: Sequence[int]) -> None:
    """Sets batches going without waiting for more than one, with workers or without."""
    if has_workers():
        for batch_id in batch_ids:
            after_commit(task, batch_id)
    elif len(batch_ids) == 1:
        task(batch_ids[0])
    elif batch_ids:
        transaction.on_commit(threading.Thread(target=_run_apart, args=[task, batch_ids]).start)


def _run_apart(task: Task, batch_ids: Sequence[int]) -> None:
    try:
        for batch_id in batch_ids:
            task(batch_id)
    finally:
        connection.close()
