from importlib import import_module

from django.apps import AppConfig


class PlansConfig(AppConfig):
    name = "billing.plans"

    def ready(self) -> None:
        import_module("billing.plans.receivers")
