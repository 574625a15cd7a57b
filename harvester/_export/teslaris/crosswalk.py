"""The SSSOM table that drives the conversion to TeslaRIS."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple


class Mapping(NamedTuple):
    path: str  # in the SKG-IF object, dotted
    target: str  # a class or a field of TeslaRIS
    within: list[str]  # the classes whose objects it applies to; none for the class of an entity
    condition: dict[str, list[str]]  # for each path, the values that it may have; "" is no value
    conversion: str
    confidence: float


@cache
def mappings() -> list[Mapping]:
    lines = Path(__file__).with_name("teslaris.sssom.tsv").read_text(encoding="utf-8").splitlines()
    return [
        Mapping(
            row["subject_label"],
            row["object_id"].removeprefix("teslaris:"),
            row["within"].split("|") if row["within"] else [],
            _condition(row["condition"]),
            row["conversion"],
            float(row["confidence"]),
        )
        for row in csv.DictReader((line for line in lines if not line.startswith("#")), delimiter="\t")
    ]


def _condition(text: str) -> dict[str, list[str]]:
    tests = (test.partition("=") for test in text.split(" & ") if test)
    return {path: values.split("|") for path, _, values in tests}


@cache
def classes(within: str | None, path: str = "") -> list[Mapping]:
    """The classes that an entity, or the items at `path` in an object of a class, can become."""
    found = (each for each in mappings() if each.conversion == "class" and each.path == path)
    return [each for each in found if (within in each.within if within else not each.within)]


@cache
def fields(within: str) -> list[Mapping]:
    return [each for each in mappings() if each.conversion != "class" and within in each.within]
