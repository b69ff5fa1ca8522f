"""Progress of long work. Silent unless the command line installs a display."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Update = Callable[[float], None]
Display = Callable[[str], AbstractContextManager[Update]]

_display: ContextVar[Display | None] = ContextVar("display", default=None)


@contextmanager
def task(label: str) -> Iterator[Update]:
    """Announce a piece of work; call the yielded function with the fraction done."""
    display = _display.get()
    if display is None:
        yield lambda fraction: None
    else:
        with display(label) as update:
            yield update


@contextmanager
def shown_on(display: Display | None) -> Iterator[None]:
    """Send the tasks started inside this block to `display`."""
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)
