from django.utils import timezone

from core.setup import setup_steps
from tariffs import operations


@setup_steps.register("rate_books", order=20)
def load_rate_books() -> str:
    return f"Rate books: {', '.join(operations.load_books(at=timezone.now()))}."
