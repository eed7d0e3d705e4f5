from django.dispatch import Signal

# With `service`, `rate`, `start_date`, `on` and `by`; sent inside the transaction, before a rebill.
rate_changed = Signal()
