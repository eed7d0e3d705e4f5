"""Who did something."""

from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from django.contrib.auth.models import User

# None is Meterbook itself: a command, a task or the daily run.
Actor: TypeAlias = "User | None"
