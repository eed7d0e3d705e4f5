"""How a higher package plugs into a lower one without being imported by it."""

from collections.abc import Callable
from typing import Generic, TypeVar

from django.utils.module_loading import autodiscover_modules

T = TypeVar("T")


class Registry(Generic[T]):
    """Named things, which each installed package adds from its module called `module`."""

    def __init__(self, module: str) -> None:
        self._module = module
        self._discovered = False
        self._entries: dict[str, tuple[int, T]] = {}

    def register(self, name: str, *, order: int = 50) -> Callable[[T], T]:
        def add(entry: T) -> T:
            self._entries[name] = (order, entry)
            return entry

        return add

    def all(self) -> dict[str, T]:
        """Everything registered, by `order` and then by name."""
        if not self._discovered:
            autodiscover_modules(self._module)
            self._discovered = True
        names = sorted(self._entries, key=lambda name: (self._entries[name][0], name))
        return {name: self._entries[name][1] for name in names}
