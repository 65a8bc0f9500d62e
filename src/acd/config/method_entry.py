"""An entry under `methods`. docs/configuration.md describes its keys."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, JsonValue, ValidationInfo, model_validator

from acd.config.fields import Function, Inputs, Keyword, Label, OptionValue, Section, Some
from acd.errors import InputError

LOOKS = ("label", "color", "marker", "linestyle")  # These may stand alone under the name of a built-in method.


def _method_name(text: str) -> str:
    if not (re.match(r"[^\W_]", text) and text.isprintable() and text == text.strip() and len(text) <= 80):
        raise InputError(
            f"{text!r} cannot be a method's name. Use up to 80 characters, and start with a letter or digit"
        )
    return text


def _drawable(value: Any, info: ValidationInfo) -> Any:
    """Refuse a colour, a marker or a line that Matplotlib cannot draw."""
    from matplotlib.lines import Line2D  # It is slow to import, and few configurations get here.

    try:
        Line2D([], [], **{str(info.field_name): as_tuples(value)})
    except (ValueError, TypeError, IndexError, ZeroDivisionError) as error:
        raise InputError(f"Matplotlib cannot draw {value!r}: {error}") from None
    return value


def as_tuples(value: Any) -> Any:
    """Turn YAML's lists into the tuples that Matplotlib wants, as for the dashes (0, (4, 2))."""
    return tuple(map(as_tuples, value)) if isinstance(value, list | tuple) else value


def _not_a_comment(value: Any, info: ValidationInfo) -> Any:
    if value is None and info.field_name == "color":
        raise InputError(
            "is empty. YAML takes # for the start of a comment, so put a colour such as '#0047AB' in quotes"
        )
    return value


MethodName = Annotated[str, AfterValidator(_method_name)]
Drawable = Annotated[JsonValue, BeforeValidator(_not_a_comment), AfterValidator(_drawable)]
Swept = BeforeValidator(lambda value: value if isinstance(value, list) else [value])
Option = Annotated[list[OptionValue], Swept, Some]


class UserMethod(Section):
    algorithm: Annotated[Literal["ACD", "CD"], BeforeValidator(lambda value: str(value).upper())] | None = None
    sampling: Function | None = None
    stepsizes: Function | None = None
    solver: Function | None = None
    options: dict[Keyword, Option] = {}
    takes_tau: bool = True
    inputs: Inputs = []
    label: Label | None = None
    color: Drawable = None
    marker: Drawable = None
    linestyle: Drawable = None

    @property
    def function(self) -> str | None:
        """The user's function, or None for an entry that only gives a built-in method a look."""
        return self.sampling or self.stepsizes or self.solver

    @property
    def pen(self) -> dict[str, Any]:
        """Those of its colour, marker and line that the user has chosen."""
        return self.model_dump(include={"color", "marker", "linestyle"}, exclude_none=True)

    @property
    def hex_color(self) -> str | None:
        """Its chosen colour as #RRGGBB, whatever a matplotlibrc makes of a name such as C0."""
        if self.color is None:
            return None
        from matplotlib import colors, style

        with style.context("default"):
            return colors.to_hex(as_tuples(self.color))

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.model_fields_set and self.model_fields_set <= set(LOOKS):
            return self
        given = {key for key in ("algorithm", "sampling", "stepsizes", "solver") if getattr(self, key)}
        if given not in ({"algorithm", "sampling"}, {"algorithm", "stepsizes"}, {"solver"}):
            raise InputError(
                "needs either an `algorithm`, ACD or CD, with one of `sampling` and `stepsizes`, or a `solver` alone"
            )
        return self
