"""Every configuration key, with its type and default."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    JsonValue,
    WrapValidator,
    model_validator,
)

from acd.config.table_columns import COLUMNS
from acd.datasets.syntax import MAX_FEATURES, MAX_ROWS
from acd.errors import InputError, unknown


def _name(text: str) -> str:
    if not re.fullmatch(r"[^\W_][\w.-]{0,79}", text) or text.endswith("."):
        raise InputError(
            f"{text!r} cannot be a name, since names become file names. Use up to 80 letters, digits, "
            "'.', '-' and '_', and start with a letter or digit"
        )
    return text


def _location(text: str) -> str:
    if re.search(r"[{}\x00-\x1f]", text):
        raise InputError(f"{text!r} has a brace or a control character, which Snakemake cannot take in a path")
    if "://" in text:
        return text
    if "\\" in text and not Path(text).exists():  # written on Windows
        text = text.replace("\\", "/")
    return os.path.normpath(os.path.expanduser(text))  # noqa: PTH111 - Path.expanduser raises on ~draft


def _address(text: str) -> str:
    if not re.match(r"https?://[^/\s]|file://", text):
        raise InputError(f"{text!r} must start with http://, https:// or file://")
    return text


def _method_name(text: str) -> str:
    if not (re.match(r"[^\W_]", text) and text.isprintable() and text == text.strip() and len(text) <= 40):
        raise InputError(
            f"{text!r} cannot be a method's name. Use up to 40 characters, and start with a letter or digit"
        )
    return text


def _function(text: str) -> str:
    file, _, name = text.strip().rpartition(":")
    if not (file.endswith(".py") and name.isidentifier()):
        raise InputError(f"{text!r} must name a function as FILE.py:NAME")
    return f"{_location(file)}:{name}"


def _paper_as_none(value: Any) -> Any:
    return None if _lower(value) == "paper" else value


def _limit(value: Any, as_number: Callable[[Any], float]) -> Any:
    return "auto" if _lower(value) == "auto" else as_number(value)


def _listed(value: Any) -> Any:
    """`taus: 8` means `taus: [8]`."""
    return value if isinstance(value, list | tuple) else [] if value is None else [value]


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError(f"must be a number, not {str(value).lower()}")
    return value


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _upper(value: Any) -> Any:
    return value.upper() if isinstance(value, str) else value


def _option_value(value: Any) -> Any:
    """YAML reads 1e-3 as text."""
    if isinstance(value, list):
        return [_option_value(each) for each in value]
    return (
        float(value) if isinstance(value, str) and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+", value) else value
    )


def _swept(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _keyword(text: str) -> str:
    if not text.isidentifier():
        raise InputError(f"{text!r} cannot be the name of a function's argument")
    return text


def _metric_name(text: str) -> str:
    if _name(text).lower() in (*COLUMNS, "absolute"):
        raise InputError(f"{text!r} is the name of a column or an axis already; choose another")
    return text


def _unique(values: list[Any]) -> list[Any]:
    return list(dict.fromkeys(values))


Listed, Unique, Lower = BeforeValidator(_listed), AfterValidator(_unique), BeforeValidator(_lower)
Name = Annotated[str, AfterValidator(_name)]
Location = Annotated[str, Field(min_length=1), AfterValidator(_location)]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Positive = Annotated[Number, Field(gt=0)]
Function = Annotated[str, AfterValidator(_function)]
Strengths = Annotated[
    list[Annotated[Positive | None, BeforeValidator(_paper_as_none)]], Listed, Unique, Field(min_length=1)
]
Option = Annotated[
    list[Annotated[JsonValue, AfterValidator(_option_value)]], BeforeValidator(_swept), Field(min_length=1)
]
Metrics = dict[Annotated[str, AfterValidator(_metric_name)], Function]
Inputs = Annotated[list[Location], Listed]
Scale = Annotated[Literal["log", "linear"], Lower]
Limit = Annotated[Positive, WrapValidator(_limit)]  # or "auto"
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Axis = Annotated[Literal["iterations", "epochs", "passes", "nonzeros", "seconds", "tau"], Lower]
Kind = Annotated[Literal["quadratic", "logistic", "svm", "ridge"], Lower]
Parameters = Annotated[Literal["exact", "estimated", "scaled"], Lower]
Tolerance = Annotated[Number, Field(ge=0, lt=1)]
Repetitions = Annotated[Whole, Field(ge=1, le=1000)]
QuadraticSize = Annotated[Whole, Field(ge=2, le=20_000)]  # the random types are dense


class Section(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True, serialize_by_alias=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given if isinstance(given, dict) else ():
            if key not in keys:
                raise unknown("key", key, keys)
        return given


class Dataset(Section):
    path: Location | None = None
    url: Annotated[str, AfterValidator(_address)] | None = None
    libsvm: str | None = None
    bundled: Literal["breast_cancer", "digits"] | None = None
    python: Function | None = None
    inputs: Inputs = []
    tfidf: str | None = None
    unit_rows: str | None = None
    sha256: Annotated[str, Lower, Field(pattern="^[0-9a-f]{64}$")] | None = None
    sha256_certain: bool = True
    md5: Annotated[str, Lower, Field(pattern="^[0-9a-f]{32}$")] | None = None
    md5_certain: bool = True
    rows: Annotated[Whole, Field(gt=0, le=MAX_ROWS)] | None = None
    features: Annotated[Whole, Field(gt=0, le=MAX_FEATURES)] | None = None
    positive: Annotated[list[Number], Listed, Field(min_length=1)] | None = None
    zero_based: bool | None = None

    @property
    def made_from(self) -> str | None:
        return self.tfidf or self.unit_rows

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        keys = ("python", "tfidf", "unit_rows", "path", "url", "libsvm", "bundled")
        sources = [key for key in keys if getattr(self, key)]
        if not sources:
            raise InputError("needs a `path` or a `url`, or a `python` function")
        if (self.python or self.made_from) and len(sources) > 1:
            raise InputError(f"has both `{sources[0]}` and `{sources[1]}`; keep one")
        if self.inputs and not self.python:
            raise InputError("has `inputs`, which are the files that a `python` function reads")
        if self.path and self.url:
            raise InputError("has both a `path` and a `url`; keep one")
        return self


class UserMethod(Section):
    algorithm: Annotated[Literal["ACD", "CD"], BeforeValidator(_upper)] | None = None
    sampling: Function | None = None
    solver: Function | None = None
    options: dict[Annotated[str, AfterValidator(_keyword)], Option] = {}
    takes_tau: bool = True
    inputs: Inputs = []
    label: Annotated[str, Field(min_length=1, max_length=80)] | None = None

    @property
    def function(self) -> str | None:
        """None for an entry that only gives a built-in method a label."""
        return self.sampling or self.solver

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.model_fields_set == {"label"}:
            return self
        if bool(self.sampling) == bool(self.solver) or bool(self.sampling) != bool(self.algorithm):
            raise InputError("needs either a `sampling` with an `algorithm`, ACD or CD, or a `solver` alone")
        return self


class Regularised(Section):
    lam: Strengths | None = Field(None, alias="lambda")
    C: Strengths | None = None

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        if self.lam and self.C:
            raise InputError("has both `lambda` and `C`; keep one")
        return self


class Row(Regularised):
    """An entry of an experiment's `datasets`: a name, or a mapping that overrides the experiment's keys."""

    dataset: str
    problem: Kind | None = None
    rescale: bool | None = None
    n: QuadraticSize | None = None
    repetitions: Repetitions | None = None
    max_epochs: Annotated[Number, Field(ge=0)] | None = None
    tolerance: Tolerance | None = None
    metrics: Metrics | None = None
    x_max: Limit | None = None


def _row(value: Any) -> Any:
    return value if isinstance(value, dict) else {"dataset": value}


class Experiment(Regularised):
    problem: Kind
    datasets: Annotated[list[Annotated[Row, BeforeValidator(_row)]], Listed, Field(min_length=1)]
    methods: Annotated[list[str], Listed, Field(min_length=1)]
    taus: Annotated[list[Positive], Listed, Unique, Field(min_length=1)]
    parameters: Annotated[list[Parameters], Listed, Unique, Field(min_length=1)] = ["exact"]
    rescale: bool = False
    n: QuadraticSize = 1000
    threads: Annotated[list[Annotated[Whole, Field(ge=1, le=1024)]], Listed, Unique, Field(min_length=1)] = [1]
    repetitions: Repetitions = 3
    tolerance: Tolerance = 1e-8
    max_epochs: Annotated[Number, Field(ge=0)] = 500.0
    max_seconds: Annotated[Positive, Field(le=1e7)] | None = None
    metrics: Metrics = {}
    inputs: Inputs = []
    skip_clipped: bool = False
    title: Annotated[str, Field(max_length=200)] | None = None
    paper: Annotated[str, Field(max_length=200)] | None = None
    columns: Annotated[Literal["taus", "methods", "lambdas", "datasets"], Lower] = "taus"
    x_axis: Axis | None = None
    x_scale: Scale | None = None
    x_max: Limit | None = None
    y_axis: str = "gap"
    width: Annotated[Number, Field(ge=2, le=50)] | None = None
    caption: bool = True
    target: Annotated[Literal["all", "quick", "timing"], Lower] = "all"

    def for_row(self, row: Row) -> Self:
        overrides = {key: value for key, value in row if key != "dataset" and value is not None}
        overrides["metrics"] = self.metrics | (row.metrics or {})
        return self.model_copy(update=overrides | ({"lam": row.lam, "C": row.C} if row.lam or row.C else {}))


class Config(Section):
    seed: Annotated[Whole, Field(ge=0)] = 0
    mirror: Location | None = None
    skip_datasets: Annotated[list[str], Listed, Unique] = []
    x_axis: Axis = "iterations"
    x_scale: Scale = "log"
    methods: dict[Annotated[str, AfterValidator(_method_name)], UserMethod] = {}
    datasets: dict[Name, Dataset] = {}
    experiments: dict[Name, Experiment | None] = {}  # null drops one that an earlier file defines
