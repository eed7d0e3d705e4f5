"""The settings that docs/settings.md gives for a real site."""

import os
import subprocess
import sys

from django.contrib.auth.models import User

from config import web_settings
from tests.web.logins import PASSWORD, client_of, staff_user
from web.models import CacheEntry, DemoMark


def test_the_deployment_check_is_clean_with_a_generated_secret(settings, tmp_path):
    env = os.environ | {
        "DJANGO_SETTINGS_MODULE": "config.settings",
        "METERBOOK_DATA": str(tmp_path),
        "METERBOOK_HTTPS": "true",
        "METERBOOK_PROXIES": "1",
        "ALLOWED_HOSTS": "bills.utility.example",
    }
    command = [sys.executable, "manage.py", "check", "--deploy", "--fail-level", "WARNING"]
    done = subprocess.run(command, cwd=settings.BASE_DIR, env=env, capture_output=True, text=True)
    assert "no issues (0 silenced)" in done.stdout, done.stderr
    secret = tmp_path / "secret_key"
    assert secret.read_text() != settings.SECRET_KEY and secret.stat().st_mode & 0o077 == 0


def test_setting_up_makes_no_login_and_leaves_the_second_step_required():
    assert not User.objects.exists() and not DemoMark.objects.exists()
    assert web_settings.METERBOOK_STAFF_MFA


def test_limits_count_in_the_database_so_that_every_worker_sees_them(settings):
    settings.CACHES = web_settings.CACHES
    settings.METERBOOK_PUBLIC_RATE = "2/hour"
    pages = ["/line-extensions/", "/assistance/", "/rates/calculator/", "/api/v1/schema"]
    assert [client_of().get(page).status_code for page in pages] == [200, 200, 429, 429]
    assert client_of().get("/assistance/", REMOTE_ADDR="192.0.2.7").status_code == 200
    login = {"login": staff_user().username, "password": "wrong"}
    for _ in range(5):
        client_of().post("/auth/login/", login)
    login["password"] = PASSWORD
    assert "Too many" in client_of().post("/auth/login/", login).text
    CacheEntry.objects.all().delete()
    assert client_of().get("/assistance/").status_code == 200
    assert client_of().post("/auth/login/", login).status_code == 302


def test_behind_a_proxy_each_visitor_has_a_limit_of_their_own(settings):
    settings.ALLAUTH_TRUSTED_PROXY_COUNT, settings.METERBOOK_PUBLIC_RATE = 1, "1/hour"
    chains = ["192.0.2.1", "192.0.2.2", "192.0.2.3, 192.0.2.1"]
    answers = [client_of().get("/assistance/", headers={"X-Forwarded-For": c}) for c in chains]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
