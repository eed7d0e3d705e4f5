from importlib import import_module

from django.apps import AppConfig


class LightsConfig(AppConfig):
    name = "billing.lights"

    def ready(self) -> None:
        import_module("billing.lights.receivers")
