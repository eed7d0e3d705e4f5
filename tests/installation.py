"""A Meterbook of a test's own, with its own data folder and database, run as an operator would."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def environment(data, **settings):
    """Nothing of the surrounding installation's reaches it."""
    ours = ("METERBOOK_", "CELERY_", "DATABASE_URL", "CACHE_URL", "EMAIL_URL", "SECRET_KEY", "PG")
    env = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    return env | {
        "DJANGO_SETTINGS_MODULE": "config.settings",
        "METERBOOK_DATA": str(data),
        **settings,
    }


@dataclass
class Installation:
    env: dict

    @classmethod
    def at(cls, data, **settings):
        return cls(environment(data, **settings))

    @property
    def data(self):
        return Path(self.env["METERBOOK_DATA"])

    def words(self, *words):
        return [sys.executable, str(ROOT / "manage.py"), *map(str, words)]

    def attempt(self, *words):
        return subprocess.run(self.words(*words), env=self.env, capture_output=True, text=True)

    def run(self, *words):
        done = self.attempt(*words, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    def refusal(self, *words):
        done = self.attempt(*words)
        assert done.returncode == 1 and "Traceback" not in done.stderr, done.stderr
        return done.stderr

    def ask(self, function, *arguments):
        """What a function of a test module answers there."""
        call = f"{function.__name__}(*{arguments!r})"
        code = f"import json; from {function.__module__} import *; print(json.dumps({call}))"
        done = self.attempt("shell", "--no-imports", "--command", code)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)
