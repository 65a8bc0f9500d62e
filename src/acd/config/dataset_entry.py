"""An entry under `datasets`. docs/configuration.md describes its keys."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from acd.config.fields import Function, Inputs, Label, Listed, Location, Lower, Options, Section, Some, Whole
from acd.datasets.syntax import MAX_FEATURES, MAX_ROWS
from acd.errors import InputError

LOCATIONS = ("path", "url", "libsvm")
DERIVATIONS = ("tfidf", "unit_rows")


def _address(text: str) -> str:
    if not re.match(r"https?://[^/\s]|file://", text):
        raise InputError(f"{text!r} must start with http://, https:// or file://")
    return text


def _label(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError(
            f"YAML has read {str(value).lower()} here. Put a label such as yes in quotes, or write 1 for True"
        )
    return value


ClassLabel = Annotated[float | str, Field(union_mode="left_to_right"), BeforeValidator(_label)]


class Dataset(Section):
    path: Location | None = None
    url: Annotated[str, AfterValidator(_address)] | None = None
    libsvm: str | None = None
    bundled: Literal["breast_cancer", "digits"] | None = None
    python: Function | None = None
    inputs: Inputs = []
    options: Options = {}
    label: Label | None = None
    tfidf: str | None = None
    unit_rows: str | None = None
    sha256: Annotated[str, Lower, Field(pattern="^[0-9a-f]{64}$")] | None = None
    sha256_certain: bool = True
    md5: Annotated[str, Lower, Field(pattern="^[0-9a-f]{32}$")] | None = None
    md5_certain: bool = True
    rows: Annotated[Whole, Field(gt=0, le=MAX_ROWS)] | None = None
    features: Annotated[Whole, Field(gt=0, le=MAX_FEATURES)] | None = None
    positive: Annotated[list[ClassLabel], Listed, Some] | None = None
    zero_based: bool | None = None

    @property
    def made_from(self) -> str | None:
        """The data set whose entries this one reweights, if there is one."""
        return self.tfidf or self.unit_rows

    @property
    def read_through(self) -> str | None:
        """The data set whose file is read for this one. There is none if this has a file itself, be that a copy."""
        return None if self.path or self.url or self.libsvm else self.made_from

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        keys = ("python", *DERIVATIONS, *LOCATIONS, "bundled")
        sources = [key for key in keys if getattr(self, key)]
        if not sources:
            raise InputError("needs a `path` or a `url`, or a `python` function")
        if (self.python and len(sources) > 1) or (self.made_from and sources[1:2] in (["unit_rows"], ["bundled"])):
            raise InputError(f"has both `{sources[0]}` and `{sources[1]}`; keep one")
        if self.inputs and not self.python:
            raise InputError("has `inputs`, which are the files that a `python` function reads")
        if self.options and not self.python:
            raise InputError("has `options`, which are the arguments of a `python` function")
        if self.path and self.url:
            raise InputError("has both a `path` and a `url`; keep one")
        return self
