"""Ctrl-C inside CasADi, which would swallow it or turn it into another error."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_SOLVING_MODULE = "alces.analysis.optimise.ipopt"


def _module_of(frame: FrameType | None) -> str:
    return frame.f_globals.get("__name__", "") if frame else ""


def _entry_to_casadi(frame: FrameType | None) -> FrameType | None:
    """Return the outermost of the running calls that is CasADi's."""
    entry = None
    while frame:
        if _module_of(frame).partition(".")[0] == "casadi":
            entry = frame
        frame = frame.f_back
    return entry


def _on_ctrl_c(number: int, frame: FrameType | None) -> None:
    """Raise KeyboardInterrupt now, or else as the running call to CasADi returns."""
    entry = _entry_to_casadi(frame)
    if entry is None or sys.getprofile() is not None:
        raise KeyboardInterrupt

    def interrupt_on_return(running: FrameType, event: str, _: object) -> None:
        if running is entry and event == "return":
            sys.setprofile(None)
            raise KeyboardInterrupt

    sys.setprofile(interrupt_on_return)
    if _module_of(entry.f_back) == _SOLVING_MODULE:
        raise KeyboardInterrupt  # IPOPT may have far to go, and stops only for this


@contextmanager
def interruptible() -> Iterator[None]:
    """Raise a Ctrl-C that arrives inside CasADi as soon as that call returns. Others' handlers are left alone."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, _on_ctrl_c)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
