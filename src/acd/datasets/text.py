"""The lines of a text file, however it was compressed, encoded or ended."""

import bz2
import gzip
import io
import json
import lzma
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from acd.errors import InputError

MAX_LINE_LENGTH = 2**28
BLOCK = 2**18
ARCHIVES: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": lambda file: io.BufferedReader(_Streams(file, bz2.BZ2Decompressor), BLOCK),
    b"\xfd7zXZ\x00": lambda file: io.BufferedReader(_Streams(file, lzma.LZMADecompressor), BLOCK),
}
ARCHIVE_ERRORS = (EOFError, OSError, zlib.error, lzma.LZMAError)


def line_blocks(path: str, source: Path | IO[bytes]) -> Iterator[tuple[int, list[str]]]:
    """Yield some lines at a time, after the number of the first. `path` is the source's name in messages."""
    number, unfinished = 1, ""
    try:
        with ExitStack() as stack:
            text = _open(source, stack)
            # Blocks grow with a very long line, so that joining its pieces does not take quadratic time.
            while block := text.read(max(BLOCK, len(unfinished) // 4)):
                *lines, unfinished = (unfinished + block).split("\n")
                yield number, lines
                number += len(lines)
                if len(unfinished) > MAX_LINE_LENGTH:
                    raise InputError(f"{path}, line {number}: longer than {MAX_LINE_LENGTH:,} characters")
    except EOFError:
        raise InputError(f"{path}, line {number} or later: the archive is cut off; fetch it again") from None
    except ARCHIVE_ERRORS as error:
        if reason := getattr(error, "strerror", None):
            raise InputError(f"{path}: cannot be read: {reason}") from None
        raise InputError(f"{path}, line {number} or later: the archive is damaged ({error})") from None
    yield number, [unfinished]


def unpacked(source: Path | IO[bytes], stack: ExitStack) -> Any:
    """Open the source as bytes, through any decompression that its first bytes call for."""
    stream: Any = stack.enter_context(
        source.open("rb") if isinstance(source, Path) else io.BufferedReader(_Borrowed(source))
    )
    for _ in range(2):  # A server may compress an archive once more.
        for magic, opener in ARCHIVES.items():
            if stream.peek(8).startswith(magic):
                stream = stack.enter_context(opener(stream))
                break
    return stream


def _open(source: Path | IO[bytes], stack: ExitStack) -> io.TextIOWrapper:
    stream = unpacked(source, stack)
    # Bytes that do not decode are harmless in a comment, and refused anywhere else.
    return io.TextIOWrapper(stream, json.detect_encoding(stream.peek(4)), errors="replace", newline=None)


class _Borrowed(io.RawIOBase):
    """A caller's open file, which closing this leaves open."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._file.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class _Streams(io.RawIOBase):
    """An archive of one or more streams, as pbzip2 writes them.

    bz2.open and lzma.open take a damaged later stream for trailing garbage, and end the file there in silence.
    """

    def __init__(self, file: Any, make_decompressor: Callable[[], Any]) -> None:
        self._file = file
        self._make = make_decompressor
        self._decompressor = make_decompressor()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        """Put some decompressed bytes into the buffer, and return their number, which is 0 only at the end."""
        data = b""
        while not data:
            packed = b""
            if self._decompressor.eof:
                packed = self._start_of_next_stream()
                if not packed:
                    return 0
                self._decompressor = self._make()
            elif self._decompressor.needs_input:
                packed = self._file.read(BLOCK)
                if not packed:
                    raise EOFError
            data = self._decompressor.decompress(packed, len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def _start_of_next_stream(self) -> bytes:
        """Skip the zeros that may pad a stream, and return the bytes after them. There are none at the file's end."""
        packed = self._decompressor.unused_data.lstrip(b"\0")
        while not packed:
            block = self._file.read(BLOCK)
            if not block:
                break
            packed = block.lstrip(b"\0")
        return packed
