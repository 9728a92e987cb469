"""Sending a function that is passed as an object to a worker, and on to the worker's own pools."""

import functools
import io
import pickle
import sys
from collections.abc import Callable
from multiprocessing.reduction import ForkingPickler
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from agavrp.base.errors import InputError

_CACHED = type(functools.cache(len))
_received: dict[tuple[str, str], Any] = {}  # in a worker, by module and name


def own_module(function: Callable[..., Any]) -> ModuleType | None:
    """The function's module, if that is a file of the user's, which a worker need not import."""
    module = sys.modules.get(getattr(function, "__module__", ""))
    file = getattr(module, "__file__", None)
    if file and "site-packages" not in file and not file.startswith(sys.base_prefix):
        return module
    return None


def is_cached_in_main(value: Any) -> bool:
    """Whether it is a script's or notebook's function under ``functools.cache``."""
    return type(value) is _CACHED and value.__module__ == "__main__"


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if is_cached_in_main(value):  # which would go by a name that no worker has
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def packed(value: Any, by_value: ModuleType | None) -> bytes:
    if by_value:
        cloudpickle.register_pickle_by_value(by_value)
    try:
        _Pickler(data := io.BytesIO()).dump(value)
        return data.getvalue()
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"the function cannot be sent to a worker ({error}); put it in a file"
        ) from None
    finally:
        if by_value:
            cloudpickle.unregister_pickle_by_value(by_value)


def _receive(name: tuple[str, str], data: bytes) -> Any:
    """A forked process has the definition already; a spawned one has not."""
    if name not in _received:
        _received[name] = pickle.loads(data)
    return _received[name]


def _send_on(pickler: ForkingPickler, value: Any) -> Any:
    if not isinstance(value, FunctionType | type):
        return NotImplemented
    if _received.get(name := (value.__module__, value.__qualname__)) is not value:
        return NotImplemented
    try:
        return _receive, (name, packed(value, None))
    except (InputError, RuntimeError):
        return _receive, (name, b"")  # it uses a lock or a pool, which only a fork can share


def unpacked(data: bytes) -> Any:
    """The function. ``pickle`` finds definitions by name, so those sent with it get theirs back."""
    function, definitions = pickle.loads(data)
    for value in definitions:
        _received[value.__module__, value.__qualname__] = value
        if value.__module__ == "__main__" and "." not in value.__qualname__:
            setattr(sys.modules["__main__"], value.__qualname__, value)
    ForkingPickler.reducer_override = _send_on  # type: ignore[method-assign, assignment]
    return function
