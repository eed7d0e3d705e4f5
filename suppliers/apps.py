from django.apps import AppConfig


class SuppliersConfig(AppConfig):
    name = "suppliers"

    def ready(self) -> None:
        from accounts import signals as services
        from billing import signals as bills
        from billing.service.signals import rate_changed
        from suppliers.edi import bill_queue
        from suppliers.switching import moves

        bills.bills_issued.connect(bill_queue.issued)
        bills.bills_cancelled.connect(bill_queue.cancelled)
        services.service_started.connect(moves.started)
        services.service_stopped.connect(moves.stopped)
        services.stop_cancelled.connect(moves.stop_cancelled)
        services.service_moved.connect(moves.moved)
        services.service_disconnected.connect(moves.disconnected)
        rate_changed.connect(moves.rate_changed)
