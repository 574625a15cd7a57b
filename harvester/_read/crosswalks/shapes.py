"""Decoding a service's record into the shape that its crosswalk declares. What does not fit is dropped and counted."""

from collections import Counter
from contextlib import suppress
from functools import cache
from types import UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin

import msgspec

from harvester._unpack.parsing import parse

T = TypeVar("T")
_DROPPED = object()


class Shape(msgspec.Struct, gc=False):
    """Give every field a default, and `| None` if it is often null: a null elsewhere is harmless but slow."""


def shaped(text: bytes, shape: type[T], lost: Counter[str]) -> T:
    """Raises RecordError for what is no JSON."""
    try:
        found: T = _decoder(cast(Any, shape)).decode(text)
    except (ValueError, RecursionError):
        value = parse(text)
        found = _salvaged(value if isinstance(value, dict) else {}, shape, "", lost)
    return found


@cache
def _decoder(shape: Any) -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(shape)


def _salvaged(value: Any, wanted: Any, path: str, lost: Counter[str]) -> Any:
    """As much of `value` as has the `wanted` type."""
    try:
        return msgspec.convert(value, wanted)
    except (msgspec.ValidationError, RecursionError):
        pass
    for option in get_args(wanted) if get_origin(wanted) in (Union, UnionType) else [wanted]:
        if isinstance(value, dict) and isinstance(option, type) and issubclass(option, Shape):
            return _salvaged_object(value, option, path, lost)
        if isinstance(value, dict) and get_origin(option) is dict:
            held = {key: _salvaged(each, get_args(option)[1], path, lost) for key, each in value.items()}
            return {key: each for key, each in held.items() if each is not _DROPPED}
        if get_origin(option) is list and value is not None:  # one item may stand for a list of it
            listed = value if isinstance(value, list) else [value]
            items = (_salvaged(each, get_args(option)[0], path, lost) for each in listed)
            return [each for each in items if each is not _DROPPED]
        if option is str and type(value) is int:
            return str(value)
        if option is int and isinstance(value, str | float):
            with suppress(msgspec.ValidationError):  # "2020" and 2020.0, as a data frame writes them
                return msgspec.convert(value, int, strict=False)
    if value not in (None, "", [], {}):
        lost[path] += 1
    return _DROPPED


def _salvaged_object(value: dict[str, Any], shape: type[Shape], path: str, lost: Counter[str]) -> Shape:
    fields = {
        field.name: _salvaged(value[field.encode_name], field.type, f"{path}.{field.encode_name}".lstrip("."), lost)
        for field in _fields(shape)
        if field.encode_name in value
    }
    return shape(**{name: each for name, each in fields.items() if each is not _DROPPED})


@cache
def _fields(shape: type[Shape]) -> tuple[msgspec.structs.FieldInfo, ...]:
    return msgspec.structs.fields(shape)
