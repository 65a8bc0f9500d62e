"""An entry under `methods`. docs/configuration.md describes its keys."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, JsonValue, model_validator

from acd.config.fields import Function, Inputs, Section, Some
from acd.errors import InputError


def _method_name(text: str) -> str:
    if not (re.match(r"[^\W_]", text) and text.isprintable() and text == text.strip() and len(text) <= 40):
        raise InputError(
            f"{text!r} cannot be a method's name. Use up to 40 characters, and start with a letter or digit"
        )
    return text


def _option_value(value: Any) -> Any:
    """Turn text such as 1e-3 into a number. YAML reads that form as text, since it has no decimal point."""
    if isinstance(value, list):
        return [_option_value(each) for each in value]
    is_number = isinstance(value, str) and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+", value)
    return float(value) if is_number else value


def _keyword(text: str) -> str:
    if not text.isidentifier():
        raise InputError(f"{text!r} cannot be the name of a function's argument")
    return text


MethodName = Annotated[str, AfterValidator(_method_name)]
Swept = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
Option = Annotated[list[Annotated[JsonValue, AfterValidator(_option_value)]], Swept, Some]


class UserMethod(Section):
    algorithm: Annotated[Literal["ACD", "CD"], BeforeValidator(lambda value: str(value).upper())] | None = None
    sampling: Function | None = None
    stepsizes: Function | None = None
    solver: Function | None = None
    options: dict[Annotated[str, AfterValidator(_keyword)], Option] = {}
    takes_tau: bool = True
    inputs: Inputs = []
    label: Annotated[str, Field(min_length=1, max_length=80)] | None = None

    @property
    def function(self) -> str | None:
        """The user's function, or None for an entry that only gives a built-in method a label."""
        return self.sampling or self.stepsizes or self.solver

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.model_fields_set == {"label"}:
            return self
        given = {key for key in ("algorithm", "sampling", "stepsizes", "solver") if getattr(self, key)}
        if given not in ({"algorithm", "sampling"}, {"algorithm", "stepsizes"}, {"solver"}):
            raise InputError(
                "needs either an `algorithm`, ACD or CD, with one of `sampling` and `stepsizes`, or a `solver` alone"
            )
        return self
