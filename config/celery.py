import os
from typing import Any

from celery import Celery, Task, signals

from config.logs import request_id

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

app = Celery("meterbook")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@signals.setup_logging.connect
def _keep_our_logging(**_signal: Any) -> None:
    """Celery replaces Django's logging with its own unless something receives this signal."""


@signals.before_task_publish.connect
def _send_request_id(headers: dict[str, Any], **_signal: Any) -> None:
    headers["request_id"] = request_id.get()


@signals.task_prerun.connect
def _take_request_id(task: Task, task_id: str, **_signal: Any) -> None:
    if not task.request.is_eager:
        request_id.set(task.request.get("request_id") or task_id)
