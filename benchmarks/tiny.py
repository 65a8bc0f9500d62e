"""With --tiny, every section runs on a few small inputs. That shows that it works, and its numbers mean nothing."""

import os
from collections.abc import Iterable
from typing import TypeVar

VARIABLE = "ACD_TINY_BENCHMARKS"
LARGEST_SIDE = 520  # This leaves room for the largest τ, which is 512.

T = TypeVar("T")


def is_on() -> bool:
    return VARIABLE in os.environ


def size(full: int, tiny: int = LARGEST_SIDE) -> int:
    return min(full, tiny) if is_on() else full


def cases(full: Iterable[T]) -> list[T]:
    return list(full)[:1] if is_on() else list(full)
