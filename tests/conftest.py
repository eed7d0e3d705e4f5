import io

import pytest
from django.core.management import call_command
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def set_up():
    call_command("setup", "--no-migrate", stdout=io.StringIO(), stderr=io.StringIO())


@pytest.fixture(scope="session")
def django_db_setup(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock():
        set_up()


@pytest.fixture
def committing_db(transactional_db):
    """For tests that commit. They end by emptying the database, so each sets it up again."""
    set_up()


@pytest.fixture(autouse=True)
def _own_document_folder(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "documents"
