"""What `setup` does after migrating. A package adds steps from its own `setup` module."""

from collections.abc import Callable

from django.contrib.auth.models import Group

from core.registry import Registry
from core.roles import Role

# A step is safe to repeat, and answers with one line saying what is now in place.
setup_steps: Registry[Callable[[], str]] = Registry("setup")


@setup_steps.register("roles", order=10)
def create_roles() -> str:
    for role in Role:
        Group.objects.get_or_create(name=role.label)
    return f"Roles: {', '.join(role.label for role in Role)}."
