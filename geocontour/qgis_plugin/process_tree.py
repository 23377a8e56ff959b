"""Starting a program so that it can be ended together with all that it starts."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
import time
from typing import Any, Iterator

_GRACE_S = 3

if sys.platform == "win32":
    import ctypes
    from ctypes.wintypes import DWORD, HANDLE

    _CREATE_SUSPENDED = 0x4
    _ACCOUNTING = 1  # JobObjectBasicAccountingInformation: 12 words, of which one counts processes
    _ACTIVE_PROCESSES = 10

    @contextlib.contextmanager
    def started(words: list[str], **options: Any) -> Iterator[Any]:
        """Run a program in a job. The Python of a virtual environment is only a launcher."""
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = HANDLE
        # It waits until it is in the job, so that no child of it is born outside.
        flags = subprocess.CREATE_NO_WINDOW | _CREATE_SUSPENDED
        process = subprocess.Popen(words, creationflags=flags, **options)
        job, handle = HANDLE(kernel.CreateJobObjectW(None, None)), HANDLE(int(process._handle))
        try:
            kernel.AssignProcessToJobObject(job, handle)
            ctypes.WinDLL("ntdll").NtResumeProcess(handle)
            yield process
        finally:
            kernel.TerminateJobObject(job, 2)
            process.kill()
            process.wait()
            # Its files cannot be deleted until every process has gone.
            counts, end_s = (DWORD * 12)(), time.monotonic() + _GRACE_S
            while (
                kernel.QueryInformationJobObject(job, _ACCOUNTING, counts, 48, None)
                and counts[_ACTIVE_PROCESSES]
                and time.monotonic() < end_s
            ):
                time.sleep(0.05)
            kernel.CloseHandle(job)

else:

    @contextlib.contextmanager
    def started(words: list[str], **options: Any) -> Iterator[Any]:
        """Run a program in a process group of its own."""
        process = subprocess.Popen(words, start_new_session=True, **options)
        try:
            yield process
        finally:
            if process.poll() is None:
                # Ask first, so that it can remove its unfinished files. It may be deaf to Ctrl-C.
                with contextlib.suppress(OSError, subprocess.TimeoutExpired):
                    os.killpg(process.pid, signal.SIGTERM)
                    process.wait(_GRACE_S)
                with contextlib.suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
                process.wait()
