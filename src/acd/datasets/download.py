"""Fetching a file over a network that may fail at any point."""

import hashlib
import shutil
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from http import HTTPStatus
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
    """How long a download goes on trying."""

    connect_seconds: float = 5.0
    read_seconds: float = 30.0
    first_pause: float = 0.5  # It doubles with each attempt that gets no further.
    attempts: int = 6  # So many in a row may get no further.
    attempts_in_all: int = 100
    slowest: float = 100.0  # Under so many bytes a second, a connection has stalled.
    largest_unannounced: int = 2**32  # No more bytes are taken if the server does not say how many will come.
    attempts_unreachable: int = 2  # A host that takes no connection most likely means a machine with no network.


class TransientError(Exception):
    """A failure that another attempt may get past. The server may have asked for a `pause` of so many seconds."""

    def __init__(self, reason: str, pause: float = 0.0) -> None:
        super().__init__(reason)
        self.pause = pause


def fetch(source: str, target: Path, verify: Callable[[Path], object], patience: Patience | None = None) -> None:
    """Copy an address or a local file to `target`, which appears only once `verify` has accepted it."""
    # The partial file is named for its source, so that a later attempt never continues one file with another's bytes.
    part = target.with_name(f".{target.name}.{hashlib.sha256(source.encode()).hexdigest()[:8]}.part")
    transfer = _Transfer(source, part, target.name, verify, patience or Patience())
    try:
        transfer.run()
        part.replace(target)
        transfer.discard()
    except (TransientError, InputError) as error:
        # A message should name the source, and not our partial file.
        cause = str(error) if str(part) in str(error) else f"{part}: {error}"
        raise InputError(cause.replace(str(part), shown(source))) from None
    except OSError as error:
        raise InputError(f"{shown(source)}: cannot be copied to {target}: {error.strerror}") from None


class _Transfer:
    """The attempts to bring one source into the file `part`. Each continues from the bytes that it holds."""

    def __init__(
        self, source: str, part: Path, label: str, verify: Callable[[Path], object], patience: Patience
    ) -> None:
        self.source = source
        self.part = part
        self.label = label
        self.verify = verify
        self.patience = patience
        self.version = part.with_suffix(".version")  # It holds the server's ETag or date for our piece.
        self.reached = False  # Whether the server has ever taken a connection, even if only to close it.
        self.resumed = False  # Whether the latest attempt continued an earlier piece.
        self.started_over = False  # Whether a resumed file has been thrown away once already.
        self.surely_whole = True  # Whether a cut in the latest response would have been noticed.
        self.furthest = self._held()
        self.fruitless = 0  # So many attempts in a row have got no further than that.

    def discard(self) -> None:
        self.part.unlink(missing_ok=True)
        self.version.unlink(missing_ok=True)

    def run(self) -> None:
        """Copy a local source, or download a remote one with retries, and check the result."""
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
        limit = self.patience.attempts if self.reached else self.patience.attempts_unreachable
        return self.fruitless >= limit or state.attempt_number >= self.patience.attempts_in_all

    def _pause(self, state: tenacity.RetryCallState) -> float:
        """Return the seconds until the next attempt. They double while attempts get no further, or are the server's."""
        backed_off = self.patience.first_pause * 2 ** max(self.fruitless - 1, 0)
        return min(max(backed_off, _failure(state).pause), LONGEST_PAUSE)

    def _check(self) -> None:
        """Verify the file. If it is refused, decide whether another attempt could bring a better one."""
        try:
            self.verify(self.part)
        except InputError as error:
            if not self.surely_whole:
                raise TransientError(f"{error} (the server gave no length, so it may have been cut off)") from None
            self.discard()
            if self.resumed and not self.started_over:  # The earlier piece may be at fault.
                self.started_over = True
                self.furthest = 0
                raise TransientError(str(error)) from None
            raise

    def _attempt(self) -> None:
        """Ask for the rest of the file once. A fault that another attempt may not meet becomes a `TransientError`."""
        held = self._held()
        headers = {"Accept-Encoding": "identity"}  # Ranges and checksums refer to the file's own bytes.
        if held:
            headers["Range"] = f"bytes={held}-"
            version = self.version.read_text(encoding="utf-8") if self.version.exists() else ""
            if _is_strong(version):
                headers["If-Range"] = version
        timeout = (self.patience.connect_seconds, self.patience.read_seconds)
        try:
            with (
                tls.session() as session,
                session.get(self.source, headers=headers, stream=True, timeout=timeout) as response,
            ):
                self.reached = True
                self._receive(response, held)
        except requests.exceptions.SSLError as error:
            if reason := tls.refusal(error):
                raise InputError(reason) from None
            self.reached = True
            raise TransientError("the secure connection failed") from None
        except urllib3.exceptions.DecodeError:
            self.discard()
            raise TransientError("the server's compression is damaged") from None
        except (requests.ConnectionError, requests.Timeout, urllib3.exceptions.HTTPError) as error:
            self.reached |= _was_connected(error)
            broke = "the connection dropped or stalled" if self.reached else "the server cannot be reached"
            raise TransientError(broke) from None
        except requests.RequestException as error:
            raise InputError(f"the request failed ({type(error).__name__})") from None
        self._check()

    def _receive(self, response: requests.Response, held: int) -> None:
        """Add the response's body to the `held` bytes, or put it in their place if it is the whole file."""
        headers = response.headers
        is_encoded = headers.get("Content-Encoding", "identity").lower() != "identity"
        continues = self._continues(response, held, is_encoded)
        self.resumed = continues and held > 0
        if continues:
            length = headers.get("Content-Range", "").rpartition("/")[2]
        else:
            length = headers.get("Content-Length", "")
            self.discard()
        self.surely_whole = length.isdecimal() or response.raw.chunked
        total = int(length) if length.isdecimal() and not is_encoded else None

        versions = [headers[name] for name in ("ETag", "Last-Modified") if _is_strong(headers.get(name, ""))]
        if versions:
            self.version.write_text(versions[0], encoding="utf-8")
        self._save(response, total)

    def _continues(self, response: requests.Response, held: int, is_encoded: bool) -> bool:
        """Tell whether the response continues our piece. Refuse it unless it does that or is the whole file."""
        status = response.status_code
        answer = f"the server answered {status} {response.reason}"
        if status in TRANSIENT_STATUS:
            raise TransientError(answer, _seconds_until(response.headers.get("Retry-After", "")))
        if status == HTTPStatus.OK:
            return False
        starts_at_our_end = response.headers.get("Content-Range", "").startswith(f"bytes {held}-")
        # We hold decoded bytes, which a range of compressed ones does not continue.
        if status == HTTPStatus.PARTIAL_CONTENT and starts_at_our_end and not is_encoded:
            return True
        if status in (HTTPStatus.PARTIAL_CONTENT, HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE):
            self.discard()
            raise TransientError(f"{answer}, which does not continue our piece")
        raise InputError(answer)

    def _save(self, response: requests.Response, total: int | None) -> None:
        """Append the response's body to the file, which should then have `total` bytes if that is known."""
        bar = tqdm(desc=self.label, total=total, initial=self._held(), unit="B", unit_scale=True, disable=None)
        with bar, self.part.open("ab") as stream:
            for chunk in self._chunks(response):
                bar.update(stream.write(chunk))
                if stream.tell() > (total or self.patience.largest_unannounced):
                    received = stream.tell()
                    stream.close()  # Windows does not delete a file that is open.
                    self.discard()
                    raise InputError(f"the server had sent {received:,} bytes, with no end in sight")
        if total and self._held() < total:
            raise TransientError("the server sent only part of the rest")
        print(f"{self.label}: received {self._held():,} bytes")

    def _chunks(self, response: requests.Response) -> Iterator[bytes]:
        """Yield bytes as soon as they arrive, so that a drop loses nothing and a trickle is noticed."""
        deadline = time.monotonic() + self.patience.read_seconds
        while chunk := response.raw.read1(2**16, decode_content=True):
            yield chunk
            now = time.monotonic()
            # Each byte buys a little time, but no more than one read's worth can be saved up.
            deadline = min(deadline + len(chunk) / self.patience.slowest, now + self.patience.read_seconds)
            if now > deadline:
                raise TransientError("the connection slowed to a trickle")


def _was_connected(error: Exception) -> bool:
    """Tell whether a request failed after the server had taken its connection. requests wraps urllib3's errors."""
    after_connecting = (urllib3.exceptions.ProtocolError, urllib3.exceptions.ReadTimeoutError)
    return any(isinstance(cause, after_connecting) for cause in error.args)


def _is_strong(version: str) -> bool:
    """Tell whether an ETag or a date vouches for a file's exact bytes. A weak ETag starts with W/."""
    return bool(version) and not version.startswith("W/")


def _seconds_until(retry_after: str) -> float:
    """Return the pause that a Retry-After header asks for, in seconds or as a date. An unreadable one asks for none."""
    try:
        return urllib3.Retry().parse_retry_after(retry_after)
    except (urllib3.exceptions.InvalidHeader, ValueError, OverflowError):
        return 0.0


def _failure(state: tenacity.RetryCallState) -> TransientError:
    error = state.outcome.exception() if state.outcome else None
    assert isinstance(error, TransientError)
    return error
