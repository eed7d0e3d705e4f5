from django.apps import AppConfig


class PaymentsConfig(AppConfig):
    name = "billing.payments"

    def ready(self) -> None:
        from billing.payments import agents
        from billing.signals import bills_issued

        bills_issued.connect(agents.address_bills)
