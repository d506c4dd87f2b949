"""Turns pydantic's findings into one message in the user's words."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from odmts_core.model.errors import InputError, did_you_mean

Model = TypeVar("Model", bound=BaseModel)


def validated(model: type[Model], values: Mapping[str, Any], section: str = "") -> Model:
    """Builds `model`, or raises an InputError that names every key at fault."""
    try:
        return model.model_validate(dict(values))
    except ValidationError as error:
        faults: dict[str, str] = {}
        for finding in error.errors():
            key = str(finding["loc"][0]) if finding["loc"] else ""
            faults.setdefault(key, _explain(model, key, finding, section))
        raise InputError(" ".join(faults.values())) from None


def _explain(model: type[BaseModel], key: str, finding: Mapping[str, Any], section: str) -> str:
    name = f"{section}.{key}" if section else key
    reason = str(finding["msg"]).removeprefix("Value error, ")
    if not key:
        return reason
    if finding["type"] == "extra_forbidden":
        hint = did_you_mean(key, model.model_fields)
        return (
            f"Unknown key '{name}'.{hint or ' Known keys: ' + ', '.join(model.model_fields) + '.'}"
        )
    if finding["type"] == "missing":
        return f"The key '{name}' is missing. Add it."
    reason = reason.replace("Input should", "it must").replace("a valid tuple", "a list, in [ ]")
    return f"'{name}' cannot be {finding['input']!r:.80}: {reason}."
