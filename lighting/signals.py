from django.dispatch import Signal

# With `service`, `effective_date`, `reason`, `on` and `by`, inside the transaction. A receiver
# may answer with sentences that say what it did about it.
inventory_changed = Signal()
