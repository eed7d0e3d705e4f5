"""Queueing what suppliers are to be told, in one query however much there is."""

import json
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, NamedTuple

from core.bulk import insert_rows
from suppliers.models import Message


class Outgoing(NamedTuple):
    supplier_id: int | None
    kind: str
    data: Mapping[str, Any]


def queue(messages: Iterable[Outgoing], *, on: date) -> None:
    rows = [(pk, str(kind), json.dumps(data, default=str), on) for pk, kind, data in messages]
    insert_rows(Message, ["supplier_id", "kind", "data", "queued_date"], rows)
