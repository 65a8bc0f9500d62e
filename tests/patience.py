"""Waiting for a command for as long as it makes progress."""

import os
import threading
import time
from contextlib import suppress

import psutil
import pytest

# A command that prints nothing for so many seconds has hung. An emulator needs more.
LONGEST_SILENCE = 540 * int(os.environ.get("ACD_SLOWER", 1))


def output_of(process, longest_silence=LONGEST_SILENCE):
    """Return all that a `psutil.Popen` prints, or fail if it hangs. Waiting for a processor is no silence."""
    lines = []
    reader = threading.Thread(target=lambda: lines.extend(process.stdout), daemon=True)
    reader.start()
    silence = heard = worked = 0
    while reader.is_alive() or process.poll() is None:
        start = time.monotonic()
        if reader.is_alive():
            reader.join(min(1, longest_silence / 4))
        else:
            with suppress(psutil.TimeoutExpired):
                process.wait(min(1, longest_silence / 4))
        family = _family(process)
        is_ready, seconds = _state(family)
        silence += max(seconds - worked, 0) if is_ready else time.monotonic() - start
        worked = seconds
        if len(lines) > heard:
            silence, heard = 0, len(lines)
        if silence > longest_silence:
            for each in family:
                with suppress(psutil.Error):
                    each.kill()
            pytest.fail(f"{process.args} printed nothing for {longest_silence} s, after:\n{''.join(lines)}")
    return "".join(lines)


def _family(process):
    with suppress(psutil.Error):
        return [process, *process.children(recursive=True)] if process.poll() is None else []
    return []


def _state(processes):
    """Tell whether any of the processes has work for a processor, and return the processor time of them all."""
    is_ready, seconds = False, 0
    for each in processes:
        with suppress(psutil.Error):
            is_ready |= os.name == "posix" and each.status() == psutil.STATUS_RUNNING  # To Windows, all are running.
            seconds += sum(each.cpu_times()[:4])
    return is_ready, seconds
