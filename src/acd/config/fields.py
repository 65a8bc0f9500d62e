"""The types of value that entries of the configuration share, and the forms in which users may write them."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, JsonValue, model_validator

from acd.errors import InputError, unknown


def file_name(text: str) -> str:
    """Refuse a name that would not be safe as a file's name, in a shell command or in a spreadsheet."""
    if not re.fullmatch(r"[^\W_][\w.-]{0,79}", text) or text.endswith("."):
        raise InputError(
            f"{text!r} cannot be a name, since names become file names. Use up to 80 letters, digits, "
            "'.', '-' and '_', and start with a letter or digit"
        )
    return text


def _location(text: str) -> str:
    """Return a path in its normal form, or an address as it is. A ~ stays, so that no archive tells of the home."""
    if re.search(r"[{}\x00-\x1f]", text):
        raise InputError(f"{text!r} has a brace or a control character, which Snakemake cannot take in a path")
    if "://" in text:
        return text
    if "\\" in text and not Path(text).exists():  # It was written on Windows.
        text = text.replace("\\", "/")
    return os.path.normpath(text)


def _function(text: str) -> str:
    file, _, name = text.strip().rpartition(":")
    if not (file.endswith(".py") and name.isidentifier()):
        raise InputError(f"{text!r} must name a function as FILE.py:NAME")
    return f"{_location(file)}:{name}"


def _listed(value: Any) -> Any:
    """Let a single value stand for a list, so that `taus: 8` means `taus: [8]`."""
    if isinstance(value, list | tuple):
        return value
    return [] if value is None else [value]


def _not_boolean(value: Any) -> Any:
    """Refuse YAML's true and false, which Pydantic would take for 1 and 0."""
    if isinstance(value, bool):
        raise InputError(f"must be a number, not {str(value).lower()}")
    return value


def _option_value(value: Any) -> Any:
    """Turn text such as 1e-3 into a number. YAML reads that form as text, since it has no decimal point."""
    if isinstance(value, list):
        return [_option_value(each) for each in value]
    if isinstance(value, dict):
        return {key: _option_value(each) for key, each in value.items()}
    is_number = isinstance(value, str) and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+", value)
    return float(value) if is_number else value


def _keyword(text: str) -> str:
    if not text.isidentifier():
        raise InputError(f"{text!r} cannot be the name of a function's argument")
    return text


# These go into `Annotated` to say what a key accepts.
Listed = BeforeValidator(_listed)
Unique = AfterValidator(lambda values: list(dict.fromkeys(values)))  # It drops repeated values.
Lower = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)  # It allows any case.
Some = Field(min_length=1)  # It refuses an empty list or text.

Name = Annotated[str, AfterValidator(file_name)]
Location = Annotated[str, Some, AfterValidator(_location)]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]
Function = Annotated[str, AfterValidator(_function)]
Inputs = Annotated[list[Location], Listed]
Label = Annotated[str, Field(min_length=1, max_length=80)]
Keyword = Annotated[str, AfterValidator(_keyword)]
OptionValue = Annotated[JsonValue, AfterValidator(_option_value)]
Options = dict[Keyword, OptionValue]
Scale = Annotated[Literal["log", "linear"], Lower]
Axis = Annotated[Literal["iterations", "epochs", "passes", "nonzeros", "seconds", "tau"], Lower]


class Section(BaseModel):
    """A mapping in the configuration. It refuses an unknown key, and offers the nearest known one."""

    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True, serialize_by_alias=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        """Refuse an unknown key before Pydantic does, since our message can name the nearest known one."""
        if not isinstance(given, dict):  # Pydantic reports that itself.
            return given
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        for key in given:
            if key not in keys:
                raise unknown("key", key, keys)
        return given
