"""For packages above billing. Both are sent inside the transaction, with `bills` and `on`."""

from django.dispatch import Signal

bills_issued = Signal()
bills_cancelled = Signal()
