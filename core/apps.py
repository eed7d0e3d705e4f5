from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate

from core import immutability


class CoreConfig(AppConfig):
    name = "core"

    def ready(self) -> None:
        pre_migrate.connect(immutability.remove_for_migration, sender=self)
        post_migrate.connect(immutability.install, sender=self)
