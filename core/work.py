"""The staff work queue. A key names the thing that waits, so raising it twice adds nothing."""

from collections.abc import Iterable
from datetime import date

from django.utils import timezone
from django.utils.text import Truncator

from core.actors import Actor
from core.models import WorkItem
from core.roles import Role


def open_item(
    *,
    key: str,
    kind: str,
    title: str,
    role: Role,
    account_id: int | None = None,
    detail: str = "",
    path: str = "",
    due_date: date | None = None,
) -> None:
    """Raises an item. One that staff have closed stays closed."""
    open_items(
        [
            WorkItem(
                key=key,
                kind=kind,
                title=title,
                role=role,
                account_id=account_id,
                detail=detail,
                path=path,
                due_date=due_date,
            )
        ]
    )


def open_items(items: list[WorkItem]) -> None:
    for item in items:
        item.title = Truncator(item.title).chars(300)
    WorkItem.objects.bulk_create(
        items,
        update_conflicts=True,
        unique_fields=["key"],
        update_fields=["title", "detail", "path", "due_date"],
    )


def close_items(keys: Iterable[str], *, by: Actor = None) -> int:
    return WorkItem.objects.filter(key__in=list(keys), closed_at=None).update(
        closed_at=timezone.now(), closed_by=by
    )
