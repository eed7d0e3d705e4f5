from typing import Any

from django.apps import AppConfig


class LineExtensionsConfig(AppConfig):
    name = "lineext"

    def ready(self) -> None:
        from accounts import signals

        signals.service_stopped.connect(_stopped)
        signals.service_moved.connect(_stopped)


def _stopped(**signal: Any) -> None:
    from lineext.operations.instalments import service_ended

    service_ended(signal.get("service") or signal["old"])
