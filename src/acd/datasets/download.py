"""Fetching a file over a network that may fail at any point."""

import hashlib
import shutil
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import requests
import tenacity
import urllib3
from tqdm import tqdm

from acd.datasets import tls
from acd.datasets.address import shown
from acd.errors import InputError

TRANSIENT_STATUS = {408, 425, 429, 500, 502, 503, 504}
LONGEST_PAUSE = 60.0


@dataclass(frozen=True)
class Patience:
    connect_seconds: float = 5.0
    read_seconds: float = 30.0
    first_pause: float = 0.5  # doubles with every attempt
    attempts: int = 6  # in a row, with no progress
    attempts_in_all: int = 100
    slowest: float = 100.0  # bytes a second, under which a connection has stalled
    largest_unannounced: int = 2**32  # bytes, if the server does not say how many will come
    attempts_unreachable: int = 2  # a host that never answered is most likely a machine with no network


class TransientError(Exception):
    def __init__(self, reason: str, pause: float = 0.0) -> None:
        super().__init__(reason)
        self.pause = pause


def fetch(source: str, target: Path, verify: Callable[[Path], object], patience: Patience | None = None) -> None:
    """Copy an address or a local file to `target`, which appears only once `verify` has accepted it."""
    # Named for its source, so that a later attempt never continues one file with another's bytes.
    part = target.with_name(f".{target.name}.{hashlib.sha256(source.encode()).hexdigest()[:8]}.part")
    transfer = _Transfer(source, part, target.name, verify, patience or Patience())
    try:
        transfer.run()
        part.replace(target)
        transfer.discard()
    except (TransientError, InputError) as error:
        cause = str(error) if str(part) in str(error) else f"{part}: {error}"
        raise InputError(cause.replace(str(part), shown(source))) from None
    except OSError as error:
        raise InputError(f"{shown(source)}: cannot be copied to {target}: {error.strerror}") from None


class _Transfer:
    def __init__(
        self, source: str, part: Path, label: str, verify: Callable[[Path], object], patience: Patience
    ) -> None:
        self.source, self.part, self.label, self.verify, self.patience = source, part, label, verify, patience
        self.version = part.with_suffix(".version")  # the server's ETag or date for the piece that we hold
        self.answered = self.resumed = self.started_over = False
        self.surely_whole = True
        self.furthest, self.fruitless = self._held(), 0

    def discard(self) -> None:
        self.part.unlink(missing_ok=True)
        self.version.unlink(missing_ok=True)

    def run(self) -> None:
        address = urlsplit(self.source)
        if address.scheme not in ("http", "https"):
            shutil.copyfile(url2pathname(address.path) if address.scheme == "file" else self.source, self.part)
            return self._check()
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(TransientError),
            after=self._note_progress,
            stop=self._out_of_attempts,
            wait=self._pause,
            before_sleep=lambda state: print(f"{self.label}: {_failure(state)}; trying again", flush=True),
            reraise=True,
        )
        retrying(self._attempt)

    def _held(self) -> int:
        return self.part.stat().st_size if self.part.exists() else 0

    def _note_progress(self, state: tenacity.RetryCallState) -> None:
        self.fruitless = 0 if self._held() > self.furthest else self.fruitless + 1
        self.furthest = max(self.furthest, self._held())

    def _out_of_attempts(self, state: tenacity.RetryCallState) -> bool:
        limit = self.patience.attempts if self.answered else self.patience.attempts_unreachable
        return self.fruitless >= limit or state.attempt_number >= self.patience.attempts_in_all

    def _pause(self, state: tenacity.RetryCallState) -> float:
        backed_off = self.patience.first_pause * 2 ** max(self.fruitless - 1, 0)
        return min(max(backed_off, _failure(state).pause), LONGEST_PAUSE)

    def _check(self) -> None:
        try:
            self.verify(self.part)
        except InputError as error:
            if not self.surely_whole:
                raise TransientError(f"{error} (the server gave no length, so it may have been cut off)") from None
            self.discard()
            if self.resumed and not self.started_over:  # the earlier piece may be at fault
                self.started_over, self.furthest = True, 0
                raise TransientError(str(error)) from None
            raise

    def _attempt(self) -> None:
        held = self._held()
        headers = {"Accept-Encoding": "identity"}  # ranges and checksums refer to the file's own bytes
        if held:
            headers["Range"] = f"bytes={held}-"
            if self.version.exists() and not (version := self.version.read_text()).startswith("W/"):
                headers["If-Range"] = version
        timeout = (self.patience.connect_seconds, self.patience.read_seconds)
        try:
            with (
                tls.session() as session,
                session.get(self.source, headers=headers, stream=True, timeout=timeout) as response,
            ):
                self.answered = True
                self._receive(response, held)
        except requests.exceptions.SSLError as error:
            if reason := tls.refusal(error):
                raise InputError(reason) from None
            raise TransientError("the secure connection failed") from None
        except urllib3.exceptions.DecodeError:
            self.discard()
            raise TransientError("the server's compression is damaged") from None
        except (requests.ConnectionError, requests.Timeout, urllib3.exceptions.HTTPError):
            broke = "the connection dropped or stalled" if self.answered else "the server cannot be reached"
            raise TransientError(broke) from None
        except requests.RequestException as error:
            raise InputError(f"the request failed ({type(error).__name__})") from None
        self._check()

    def _receive(self, response: requests.Response, held: int) -> None:
        status, headers = response.status_code, response.headers
        answer = f"the server answered {status} {response.reason}"
        if status in TRANSIENT_STATUS:
            raise TransientError(answer, _seconds_until(headers.get("Retry-After", "")))
        # We hold decoded bytes, which a range of compressed ones does not continue.
        encoded = headers.get("Content-Encoding", "identity").lower() != "identity"
        continues = status == 206 and not encoded and headers.get("Content-Range", "").startswith(f"bytes {held}-")
        if status in (206, 416) and not continues:
            self.discard()
            raise TransientError(f"{answer}, which does not continue our piece")
        if status not in (200, 206):
            raise InputError(answer)
        self.resumed = continues and held > 0
        length = headers.get("Content-Range", "").rpartition("/")[2] if continues else headers.get("Content-Length", "")
        self.surely_whole = length.isdecimal() or response.raw.chunked
        total = int(length) if length.isdecimal() and not encoded else None
        if not continues:
            self.discard()
        strong = [
            tag for tag in (headers.get("ETag"), headers.get("Last-Modified")) if tag and not tag.startswith("W/")
        ]
        if strong:
            self.version.write_text(strong[0])
        bar = tqdm(desc=self.label, total=total, initial=self._held(), unit="B", unit_scale=True, disable=None)
        with bar, self.part.open("ab") as stream:
            for chunk in self._chunks(response):
                bar.update(stream.write(chunk))
                if stream.tell() > (total or self.patience.largest_unannounced):
                    self.discard()
                    raise InputError(f"the server had sent {stream.tell():,} bytes, with no end in sight")
        if total and self._held() < total:
            raise TransientError("the server sent only part of the rest")
        print(f"{self.label}: received {self._held():,} bytes")

    def _chunks(self, response: requests.Response) -> Iterator[bytes]:
        """Whatever has arrived, so that a drop loses nothing and a trickle is noticed."""
        deadline = time.monotonic() + self.patience.read_seconds
        while chunk := response.raw.read1(2**16, decode_content=True):
            yield chunk
            now = time.monotonic()
            deadline = min(deadline + len(chunk) / self.patience.slowest, now + self.patience.read_seconds)
            if now > deadline:
                raise TransientError("the connection slowed to a trickle")


def _seconds_until(retry_after: str) -> float:
    """The header holds seconds or a date."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        return mktime_tz(date) - time.time() if (date := parsedate_tz(retry_after)) else 0.0
    except (ValueError, OverflowError):
        return 0.0


def _failure(state: tenacity.RetryCallState) -> TransientError:
    error = state.outcome.exception() if state.outcome else None
    assert isinstance(error, TransientError)
    return error
