"""Schemathesis hooks that aim most requests at real records, so that they get past the 404."""

import functools
import itertools
import os
import random
import re

import requests
import schemathesis

_chance, _serial = random.Random(1), itertools.count()
_PARAMETER = re.compile(r"\{(\w+)\}")
# Where a record's list is not the start of its own address.
_LISTS = {
    "/api/v1/interconnection/services": "/api/v1/services",
}


@functools.cache
def _listed(origin, address, name):
    url = origin + _LISTS.get(address, address)
    headers = {"Authorization": f"Bearer {os.environ['TOKEN']}"}
    answer = requests.get(url, headers=headers, params={"page_size": 500}, timeout=60)
    rows = answer.json() if answer.ok else []
    rows = rows.get("results", []) if isinstance(rows, dict) else rows
    return [row[name] for row in rows if name in row] or [1, 2, 3]


@schemathesis.hook
def before_call(context, case, kwargs):
    origin = re.match(r"http://[^/]+", case.operation.schema.get_base_url())[0]
    if case.headers and re.fullmatch("[!-~]{1,200}", str(case.headers.get("Idempotency-Key", ""))):
        case.headers["Idempotency-Key"] = f"fuzz-{os.getpid()}-{next(_serial)}"
    if _chance.random() < 0.1:
        return
    accounts = _listed(origin, "/api/v1/accounts", "number")
    for found in _PARAMETER.finditer(case.path):
        name, above = found[1], case.path[: found.start() - 1].format_map(case.path_parameters)
        if name not in ("kind", "letter"):
            real = accounts if name == "number" else _listed(origin, above, name)
            case.path_parameters[name] = _chance.choice(real)
    if isinstance(case.body, dict) and isinstance(case.body.get("account"), str):
        case.body["account"] = _chance.choice(accounts)
