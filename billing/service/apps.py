from django.apps import AppConfig


class ServiceConfig(AppConfig):
    name = "billing.service"

    def ready(self) -> None:
        from billing.service import best_bill
        from billing.signals import bills_cancelled

        bills_cancelled.connect(best_bill.reopen)
