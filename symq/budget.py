"""A limit on processor time that works in threads, in Jupyter and on Windows, where signals don't."""

from __future__ import annotations

import ctypes
import os
import threading
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
U = TypeVar("U")
_TICK = 0.05


class _Spent(BaseException):
    """Not an Exception, so that no `except Exception` inside SymPy swallows it."""


class _Watchdog:
    """One thread for all budgets. It sleeps while there is none."""

    def __init__(self) -> None:
        self.budgets: dict[type[BaseException], tuple[int, float]] = {}  # each one's thread and deadline
        self.wanted = threading.Event()
        self.thread: threading.Thread | None = None

    def add(self, spent: type[BaseException], seconds: float) -> None:
        self.budgets[spent] = threading.get_ident(), time.process_time() + seconds
        if self.thread is None or not self.thread.is_alive():
            self.thread = threading.Thread(target=self.watch, name="symq budget", daemon=True)
            self.thread.start()
        if not self.wanted.is_set():
            self.wanted.set()

    def watch(self) -> None:
        while self.wanted.wait():
            time.sleep(_TICK)
            self.wanted.clear()
            now = time.process_time()
            for spent, (thread, deadline) in self.budgets.copy().items():
                self.wanted.set()
                target, error = ctypes.c_ulong(thread), ctypes.py_object(spent)
                # Nothing between this test and the call lets another thread run, so an ended budget never fires.
                if now >= deadline and spent in self.budgets:
                    _raise_in(target, error)


_raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
_watchdog = _Watchdog()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _Watchdog.__init__(_watchdog))


def within(seconds: float, work: Callable[[], T], otherwise: U) -> T | U:
    """The result of `work`, or `otherwise` once the process has used that much processor time.

    The work is stopped between two Python instructions, so one huge integer operation can't be: callers limit
    the size of numbers themselves.
    """
    spent: type[BaseException] = type("Spent", (_Spent,), {})  # a class of its own, so that budgets can nest
    try:
        try:
            _watchdog.add(spent, seconds)
            return work()
        finally:
            _watchdog.budgets.pop(spent, None)
    except spent:
        return otherwise
    finally:
        _watchdog.budgets.pop(spent, None)  # again, in case the first was itself interrupted
