import json
import logging
import os
import socket
import time
from smtplib import SMTPRecipientsRefused

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command

from config import logs
from core import health
from core.roles import Role
from tests.utility import open_service
from tests.web.logins import staff_client

pytestmark = pytest.mark.django_db


@pytest.fixture
def logged(caplog):
    caplog.set_level(logging.INFO)
    caplog.handler.setFormatter(logs.JsonFormatter())
    return lambda: [json.loads(line) for line in caplog.text.splitlines()]


@pytest.mark.parametrize("path", ["/health/live", "/health/ready/"])
def test_a_probe_needs_no_login_host_name_or_https(client, settings, path):
    settings.SECURE_SSL_REDIRECT = True
    answer = client.get(path, headers={"host": "probe.example"})
    assert (answer.status_code, answer.content, answer.cookies) == (200, b"ok\n", {})


def test_a_database_that_awaits_its_upgrade_is_not_ready_and_does_not_say_why(client, monkeypatch):
    monkeypatch.setattr(health, "_seen_migrated", False)
    monkeypatch.setattr(health, "is_migrated", lambda: False)
    answer = client.get("/health/ready")
    assert (answer.status_code, answer.content) == (503, b"unavailable\n")


def test_work_is_unwell_until_it_is_resumed_and_after_three_missed_rounds(
    client, settings, tmp_path
):
    settings.METERBOOK_DATA = tmp_path
    assert client.get("/health/work").status_code == 503
    call_command("resume")
    assert client.get("/health/work").status_code == 200
    os.utime(tmp_path / "last-resumed", (0, time.time() - 901))
    assert client.get("/health/work").status_code == 503


def test_a_request_is_logged_by_its_id_and_route_without_the_account_or_the_search(logged):
    number, client = open_service().account.number, staff_client(Role.BILLING)
    answer = client.get(f"/staff/accounts/{number}/?q=Alderbrook")
    (line,) = [line for line in logged() if line["logger"] == "meterbook.request"]
    assert (line["route"], line["status"]) == ("/staff/accounts/<str:number>/", 200)
    assert line["request_id"] == answer["X-Request-ID"]
    assert number not in str(line) and "Alderbrook" not in str(line)


@pytest.mark.parametrize(("given", "is_kept"), [("0f" * 16, True), ("a@example.com", False)])
def test_a_proxys_request_id_is_kept_only_if_it_looks_like_one(client, given, is_kept):
    answer = client.get("/", headers={"X-Request-ID": given})
    assert (answer["X-Request-ID"] == given) == is_kept


def test_an_error_is_logged_by_its_kind_and_place_without_its_text(logged):
    try:
        raise SMTPRecipientsRefused({"alder@example.com": (550, b"Alderbrook has left")})
    except SMTPRecipientsRefused as error:
        logging.getLogger("core.mail").exception("Mail %s to %s: %s", 7, "Alderbrook", error)
    (line,) = logged()
    assert line["message"] == "Mail 7 to [withheld]: SMTPRecipientsRefused"
    assert __file__ in line["traceback"][0]
    assert "lderbrook" not in str(line) and "example.com" not in str(line)


def test_an_unknown_log_format_is_named():
    with pytest.raises(ImproperlyConfigured, match="plain or json, not 'xml'"):
        logs.configuration(form="xml", level="")


def test_serve_names_a_port_that_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        with pytest.raises(CommandError, match="already in use"):
            call_command("serve", "--port", taken.getsockname()[1])
