"""Keeping the computer from going to sleep by itself. Closing a lid, or a key, still can."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_CONTINUOUS, _SYSTEM_REQUIRED = 0x80000000, 0x1
# Each holds off sleep for as long as the command after it runs. That is `cat`, on a pipe that ends with t90.
_INHIBITORS = (["caffeinate", "-i"], ["systemd-inhibit", "--what=idle:sleep", "--who=t90", "--no-ask-password"])


@contextmanager
def kept_awake() -> Iterator[None]:
    with ExitStack() as stack:
        if sys.platform == "win32":
            import ctypes

            set_state = ctypes.windll.kernel32.SetThreadExecutionState
            set_state(ctypes.c_uint(_CONTINUOUS | _SYSTEM_REQUIRED))
            stack.callback(set_state, ctypes.c_uint(_CONTINUOUS))
        elif command := next((each for each in _INHIBITORS if shutil.which(each[0])), None):
            with suppress(OSError):
                quiet = subprocess.DEVNULL
                inhibitor = subprocess.Popen(
                    [*command, "cat"], stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, start_new_session=True
                )
                stack.enter_context(inhibitor)
                stack.callback(inhibitor.terminate)
        yield
