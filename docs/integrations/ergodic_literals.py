"""Writes Python values as Go assignments that keep the type of the variable assigned to."""
import json
import math

Value = None | bool | int | float | str | list["Value"] | dict[str, "Value"]


def string(text: str) -> str:
    # JSON's escapes are also Go's, but for surrogate pairs, which this leaves as the characters they stand for.
    return json.dumps(text, ensure_ascii=False).replace("\ufeff", "\\ufeff")


def scalar(value: None | bool | int | float | str) -> str:
    if value is None:
        return "nil"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return string(value)
    if isinstance(value, float) and math.isnan(value):
        return "math.NaN()"
    if isinstance(value, float) and math.isinf(value):
        return f"math.Inf({1 if value > 0 else -1})"
    return repr(value)


def assignment(name: str, value: Value) -> str:
    """Uses = and not :=, which would make an int of a float parameter given as 2."""
    if not name.isidentifier():
        raise ValueError(f"{name!r} is not the name of a variable")
    if not isinstance(value, (list, dict)):
        return f"{name} = {scalar(value)}"
    # Only Go knows the type of a slice or a map, so it decodes the value into the variable.
    text = string(json.dumps(value, ensure_ascii=False, allow_nan=False))
    return f"{name} = nil; must(json.Unmarshal([]byte({text}), &{name}));"
