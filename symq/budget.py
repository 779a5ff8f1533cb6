"""A limit on processor time that works in threads, in Jupyter and on Windows, where signals don't."""

from __future__ import annotations

import ctypes
import threading
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
U = TypeVar("U")


class _Spent(BaseException):
    """Not an Exception, so that no `except Exception` inside SymPy swallows it."""


def within(seconds: float, work: Callable[[], T], otherwise: U) -> T | U:
    """The result of `work`, or `otherwise` once it has used that much processor time.

    The work is stopped between two Python instructions, so one huge integer operation can't be: callers limit
    the size of numbers themselves.
    """
    spent: type[BaseException] = type("Spent", (_Spent,), {})  # a class of its own, so that budgets can nest
    thread = ctypes.c_ulong(threading.get_ident())
    done, lock = threading.Event(), threading.Lock()
    deadline = time.process_time() + seconds

    def watch() -> None:
        while not done.wait(max(deadline - time.process_time(), 0.05)):
            with lock:
                if not done.is_set() and time.process_time() >= deadline:
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(spent))

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            return work()
        finally:
            with lock:
                done.set()
    except spent:
        done.set()
        return otherwise
