"""Who asked for the work under way, and in what words. Each run records it."""

import getpass
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from inspect import isfunction
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)
_flags: ContextVar[str | None] = ContextVar("flags", default=None)


@contextmanager
def invoked_as(flags: str) -> Iterator[None]:
    """Name the command line or call. The outermost one stands: that is what somebody typed."""
    token = _flags.set(_flags.get() or flags.encode(errors="replace").decode())
    try:
        yield
    finally:
        _flags.reset(token)


def calls_recorded(cls: Class) -> Class:
    """A call of a public method is to a run what a command line is."""

    def recording(method: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(method)
        def call(self: object, *given: Any, **named: Any) -> Any:
            words = [*map(str, given), *(f"{key}={value}" for key, value in named.items())]
            with invoked_as(f"{method.__qualname__}({', '.join(words)})"):
                return method(self, *given, **named)

        return call

    for name, method in list(vars(cls).items()):
        if isfunction(method) and not name.startswith("_"):
            setattr(cls, name, recording(method))
    return cls


def invocation() -> dict[str, str | None]:
    return {"user": _user(), "host": socket.gethostname(), "flags": _flags.get()}


def _user() -> str:
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):  # A container or a service may have no user's name.
        return str(os.getuid()) if hasattr(os, "getuid") else "unknown"
