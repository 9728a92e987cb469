"""The base of every group of keys in a study file, and the kinds of value that they share."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def _word(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return value.lower().replace("_", "-").replace(" ", "-").replace("imise", "imize")


def _whole(value: Any) -> Any:
    """So that a budget may be written 1e4."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _names(value: Any) -> Any:
    items = value if isinstance(value, list) else [value]
    return [str(item) if isinstance(item, int | float) else item for item in items]


Word = BeforeValidator(_word)
Names = Annotated[list[Annotated[str, Field(min_length=1)]], BeforeValidator(_names)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_whole)]
Finite = Annotated[float, Field(allow_inf_nan=False)]


class Spec(BaseModel):
    """Keys are read in any letter case, and one without a value is as if left out."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        keys = [key.lower() for key in values]
        if repeated := [key for key in keys if keys.count(key) > 1]:
            raise ValueError(f"the key {repeated[0]!r} is repeated")
        return {
            key: value
            for key, value in zip(keys, values.values(), strict=True)
            if value is not None or key not in cls.model_fields
        }
