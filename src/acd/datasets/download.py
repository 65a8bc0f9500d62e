"""Fetching a file over a network that may fail at any point."""

import hashlib
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import requests
import tenacity
from tqdm import tqdm

from acd.datasets.address import shown
from acd.errors import InputError

TRANSIENT_STATUS = {408, 425, 429, 500, 502, 503, 504}
LONGEST_PAUSE = 60.0
CERTIFICATE_ADVICE = (
    "the server's certificate could not be verified. If your network has its own certificate authority, "
    "set REQUESTS_CA_BUNDLE to its CA bundle"
)


@dataclass(frozen=True)
class Patience:
    connect_seconds: float = 5.0
    read_seconds: float = 30.0
    first_pause: float = 0.5  # doubles with every attempt
    attempts: int = 6
    attempts_unreachable: int = 2  # a host that never answered is most likely a machine with no network


class TransientError(Exception):
    def __init__(self, reason: str, pause: float = 0.0) -> None:
        super().__init__(reason)
        self.pause = pause


def fetch(source: str, target: Path, verify: Callable[[Path], object], patience: Patience | None = None) -> None:
    """Copy an address or a local file to `target`, which appears only once `verify` has accepted it."""
    # Named for its source, so that a later attempt never continues one file with another's bytes.
    part = target.with_name(f".{target.name}.{hashlib.sha256(source.encode()).hexdigest()[:8]}.part")
    transfer = _Transfer(source, part, target.name, patience or Patience())
    try:
        for last_try in (False, True):
            transfer.run()
            try:
                verify(part)
                break
            except InputError as error:
                transfer.discard()
                if last_try or not transfer.resumed:  # else the earlier piece may be at fault
                    raise InputError(str(error).replace(str(part), shown(source))) from None
        part.replace(target)
        transfer.discard()
    except OSError as error:
        raise InputError(f"{shown(source)}: cannot be copied to {target}: {error.strerror}") from None


class _Transfer:
    def __init__(self, source: str, part: Path, label: str, patience: Patience) -> None:
        self.source, self.part, self.label, self.patience = source, part, label, patience
        self.version = part.with_suffix(".version")  # the server's ETag or date for the piece that we hold
        self.answered = self.resumed = False

    def discard(self) -> None:
        self.part.unlink(missing_ok=True)
        self.version.unlink(missing_ok=True)

    def run(self) -> None:
        address = urlsplit(self.source)
        if address.scheme not in ("http", "https"):
            shutil.copyfile(url2pathname(address.path) if address.scheme == "file" else self.source, self.part)
            return
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(TransientError),
            stop=self._out_of_attempts,
            wait=self._pause,
            before_sleep=lambda state: print(f"{self.label}: {_failure(state)}; trying again", flush=True),
            reraise=True,
        )
        try:
            retrying(self._attempt)
        except (TransientError, InputError) as error:
            raise InputError(f"{shown(self.source)}: {error}") from None

    def _out_of_attempts(self, state: tenacity.RetryCallState) -> bool:
        limit = self.patience.attempts if self.answered else self.patience.attempts_unreachable
        return state.attempt_number >= limit

    def _pause(self, state: tenacity.RetryCallState) -> float:
        backed_off = self.patience.first_pause * 2 ** (state.attempt_number - 1)
        return min(max(backed_off, _failure(state).pause), LONGEST_PAUSE)

    def _attempt(self) -> None:
        held = self.part.stat().st_size if self.part.exists() else 0
        headers = {"Accept-Encoding": "identity"}  # ranges and checksums refer to the file's own bytes
        if held:
            headers["Range"] = f"bytes={held}-"
            if self.version.exists():
                headers["If-Range"] = self.version.read_text()
        timeout = (self.patience.connect_seconds, self.patience.read_seconds)
        try:
            with requests.get(self.source, headers=headers, stream=True, timeout=timeout) as response:
                self.answered = True
                self._receive(response, held)
        except requests.exceptions.SSLError as error:
            if "CERTIFICATE" in str(error).upper():
                raise InputError(CERTIFICATE_ADVICE) from None
            raise TransientError("the secure connection failed") from None
        except (requests.ConnectionError, requests.Timeout, requests.exceptions.ChunkedEncodingError):
            broke = "the connection dropped or stalled" if self.answered else "the server cannot be reached"
            raise TransientError(broke) from None
        except requests.RequestException as error:
            raise InputError(f"the request failed ({type(error).__name__})") from None

    def _receive(self, response: requests.Response, held: int) -> None:
        status, headers = response.status_code, response.headers
        answer = f"the server answered {status} {response.reason}"
        if status in TRANSIENT_STATUS:
            after = headers.get("Retry-After", "")
            raise TransientError(answer, float(after) if after.isdecimal() else 0.0)
        continues = status == 206 and headers.get("Content-Range", "").startswith(f"bytes {held}-")
        if status in (206, 416) and not continues:
            self.discard()
            raise TransientError(f"{answer}, which does not continue our piece")
        if status not in (200, 206):
            raise InputError(answer)
        self.resumed = continues and held > 0
        start = held if continues else 0
        length = headers.get("Content-Length", "")
        total = start + int(length) if length.isdecimal() else None
        bar = tqdm(desc=self.label, total=total, initial=start, unit="B", unit_scale=True, disable=None)
        with bar, self.part.open("ab" if continues else "wb") as stream:
            if version := headers.get("ETag") or headers.get("Last-Modified"):
                self.version.write_text(version)
            for chunk in response.iter_content(2**16):
                bar.update(stream.write(chunk))
        size = self.part.stat().st_size
        promised = headers.get("Content-Range", "").rpartition("/")[2]
        if continues and promised.isdecimal() and size < int(promised):
            raise TransientError("the server sent only part of the rest")
        print(f"{self.label}: received {size:,} bytes")


def _failure(state: tenacity.RetryCallState) -> TransientError:
    error = state.outcome.exception() if state.outcome else None
    assert isinstance(error, TransientError)
    return error
