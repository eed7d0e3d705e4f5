from django.apps import AppConfig


class AssistanceConfig(AppConfig):
    name = "billing.assistance"

    def ready(self) -> None:
        from accounts import signals
        from billing.assistance import operations
        from billing.service.signals import rate_changed

        signals.service_moved.connect(operations.follow_move)
        signals.service_started.connect(operations.restore)
        rate_changed.connect(operations.restore)
