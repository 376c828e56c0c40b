"""Reads the TOML files that people edit, with messages that name the key."""

import re
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from analysis.text_files import read_text
from models.errors import InputError

TOML_LIMIT = 1_000_000
# What comes along with text from a web page or a word processor: odd spaces, and code fences.
_PASTED = re.compile(r"[\u00a0\u2000-\u200b\u202f]|^```\w*[ \t]*$", re.MULTILINE)


class Section(BaseModel):
    """A TOML table. An unknown key is refused, since it is most often a typing slip."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


Schema = TypeVar("Schema", bound=BaseModel)


def read_toml_text(path: Path) -> str:
    return read_text(path, TOML_LIMIT)


def parse_toml(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        if (cleaned := _PASTED.sub(" ", text)) != text:
            return parse_toml(cleaned, source)
        if text.lstrip().startswith("{"):
            raise InputError(
                f"{source} is JSON, and a TOML file is needed. Models and records are written "
                "by -o, not by --json."
            ) from error
        raise InputError(
            f"{source} is not valid TOML: {error}. Text and values with units need straight "
            "quotes; put a Windows path in 'single quotes'."
        ) from error
    except RecursionError:
        raise InputError(f"{source} is nested too deeply to be a Tieline file.") from None


def validate(schema: type[Schema], document: Any, source: str, *, under: str = "") -> Schema:
    """Check a document, or its part at the dotted key `under`, against a schema."""
    try:
        return schema.model_validate(document)
    except ValidationError as error:
        # A misspelt key also makes the right one missing; the misspelling is the cause.
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    key = ".".join(filter(None, [under, *map(str, fault["loc"])]))
    if fault["type"] == "missing":
        raise InputError(f"{source}: {key} is missing. Add it.")
    if fault["type"] == "extra_forbidden":
        near = get_close_matches(str(fault["loc"][-1]).lower(), _keys(schema), n=1)
        cure = f"Did you mean {near[0]}?" if near else "Remove it."
        raise InputError(f"{source}: {key} is not a known key. {cure}")
    reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
    raise InputError(": ".join(filter(None, [source, key, reason])) + ".")


def check_format(document: dict[str, Any], source: str, name: str, newest: int) -> None:
    """Refuse a stored file of another kind, or one from a later release."""
    if document.get("format") != name:
        raise InputError(f'{source} is not a {name} file: it lacks format = "{name}".')
    version = document.get("version")
    if not isinstance(version, int) or version < 1:
        raise InputError(
            f"{source}: version must be a whole number with no quotes, as in version = 1."
        )
    if version > newest:
        raise InputError(
            f"{source} has format version {version!r}; this Tieline reads up to {newest}. "
            "Upgrade Tieline."
        )


def _keys(annotation: Any) -> set[str]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        return set(fields).union(*(_keys(field.annotation) for field in fields.values()))
    return set().union(*map(_keys, get_args(annotation)))
