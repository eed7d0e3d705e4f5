from importlib import import_module

from django.apps import AppConfig


class CollectionsConfig(AppConfig):
    name = "billing.collections"

    def ready(self) -> None:
        # Plans hear of a cancelled bill first: a write-off of their entries is undone after them.
        import_module("billing.plans.receivers")
        import_module("billing.collections.receivers")
