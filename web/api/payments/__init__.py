"""Payments, bank debits, refunds, adjustments, fees and summary bills."""

from web.api.payments import bank, charges, payers, records

urlpatterns = [route for module in (bank, charges, payers, records) for route in module.urlpatterns]
