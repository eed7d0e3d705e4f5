"""Reading and writing many rows in few queries."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import islice
from typing import Any, TypeVar

from django.db import connection, models

T = TypeVar("T")

BATCH = 500


def batches(items: Iterable[T], size: int = BATCH) -> Iterator[list[T]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def each_since(id_field: str, date_field: str, since: Mapping[int, date]) -> Iterator[models.Q]:
    """Conditions, usually one, that between them select each id's rows from its own date."""
    ids_by_day: dict[date, list[int]] = defaultdict(list)
    for pk, day in since.items():
        ids_by_day[day].append(pk)
    for groups in batches(ids_by_day.items(), 100):
        wanted = models.Q()
        for day, ids in groups:
            wanted |= models.Q(**{f"{id_field}__in": ids, f"{date_field}__gte": day})
        yield wanted


def insert_rows(
    model: type[models.Model], columns: Sequence[str], rows: Sequence[Sequence[Any]]
) -> None:
    """Inserts plain values (text, integers, dates, bytes), by COPY on PostgreSQL."""
    if not rows:
        return
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with connection.wrap_database_errors, cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            marks = ", ".join(["%s"] * len(columns))
            cursor.executemany(f"INSERT INTO {target} VALUES ({marks})", rows)


def update_column(model: type[models.Model], column: str, values: dict[int, Any]) -> None:
    """Sets one column to a different value in each row, named by its id."""
    if not values:
        return
    quote = connection.ops.quote_name
    statement = f"UPDATE {quote(model._meta.db_table)} SET {quote(column)} = %s WHERE id = %s"
    with connection.cursor() as cursor:
        cursor.executemany(statement, [(value, pk) for pk, value in values.items()])
