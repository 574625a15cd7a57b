import asyncio
import inspect
import subprocess
import sys
from dataclasses import is_dataclass
from typing import Literal, get_args, get_origin, get_type_hints, is_typeddict

import pytest

import harvester
from harvester import AsyncFederation, Federation, HarvesterError, IdentifierError, StoreError, UsageError
from make_federation import make
from support.records import person, products, url

PUBLIC = """
    AsyncFederation Biblio Change CheckReport Conflict ConflictType Contribution Coverage Entity Example Explanation
    ExportFormat ExportReport Federation FieldOrigin Finding HarvestReport HarvesterError Identifier IdentifierError
    Kind LostValue Manifestation Member NearMatch Progress RegistryError Reject Resolution SourceAnswer SourceInfo
    SourceReport SourceStatus Status StoreError StoreLockedError UsageError
"""


def test_the_public_names():
    assert harvester.__all__ == PUBLIC.split()
    errors = [getattr(harvester, name) for name in harvester.__all__ if name.endswith("Error")]
    assert all(issubclass(each, HarvesterError) for each in errors)


def test_every_type_in_a_public_signature_or_field_is_exported():
    exported = [getattr(harvester, name) for name in harvester.__all__]

    def hints_in(cls):
        members = [each for name, each in vars(cls).items() if name == "__init__" or not name.startswith("_")]
        functions = [each.fget if isinstance(each, property) else each for each in members]
        owners = [*filter(inspect.isfunction, functions), *([cls] if is_dataclass(cls) or is_typeddict(cls) else [])]
        return [hint for owner in owners for hint in get_type_hints(owner).values()]

    def ours_in(hint):
        if get_origin(hint) is not Literal:
            for part in hint if isinstance(hint, list) else get_args(hint):
                yield from ours_in(part)
        if getattr(hint, "__module__", "").startswith("harvester"):
            yield hint

    met = {each for cls in filter(inspect.isclass, exported) for hint in hints_in(cls) for each in ours_in(hint)}
    assert {harvester.Progress, harvester.LostValue, harvester.Biblio} <= met
    assert [each for each in met if each not in exported] == []


def test_both_federations_have_the_same_methods_and_arguments():
    def methods(cls):
        found = {name: each for name, each in vars(cls).items() if not name.startswith("_") or name == "__init__"}
        return {name: inspect.signature(each).parameters for name, each in found.items() if "close" not in name}

    assert methods(Federation) == methods(AsyncFederation)


def test_the_async_federation(site):
    site.dump("a", [*products(2), person("1")])

    async def use():
        async with AsyncFederation(site.registry, store=site.store) as federation:
            assert await federation.get("10.5555/1") is None
            assert (await federation.harvest()).complete
            assert (await federation.get("10.5555/1"))["local_identifier"] == url("a", "p1")
            return [each["entity_type"] async for each in federation.entities("product")]

    assert asyncio.run(use()) == ["product", "product"]


def test_the_blocking_one_works_inside_a_running_loop_as_in_a_notebook(site):
    async def cell():
        return site.merge(a=products(1))

    assert len(asyncio.run(cell())) == 1


def test_a_script_needs_no_main_guard_and_no_closing(site):
    make(site.folder, works=3000)
    script = site.folder / "script.py"
    script.write_text(
        "from harvester import Federation\n"
        "print('once')\n"
        "federation = Federation(workers=2)\n"
        "print(federation.harvest().entities['product'])\n"
        "unfinished = federation.entities()\n"
        "next(unfinished)\n"
    )
    ran = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, "once\n3000\n", "")


def test_misuse_raises_our_errors(site):
    site.dump("a", products(1))
    with site.open() as federation:
        with pytest.raises(IdentifierError, match="exactly one --source"):
            federation.resolve("local:1")
        with pytest.raises(UsageError, match="exclude each other"):
            federation.resolve("10.5555/1", offline=True, refresh=True)
        with pytest.raises(StoreError, match="nothing has been harvested"):
            federation.export("out.jsonl")
    with pytest.raises(UsageError, match="closed"):
        federation.status()
    with pytest.raises(UsageError, match="not a size"):
        site.open(memory="lots")


def test_values_of_a_data_frame_that_are_no_text_get_an_error_each(site):
    site.merge(a=products(1))
    results = site.call("resolve_many", [26978244, None, float("nan"), "10.5555/0"])
    assert [(bool(each.error), len(each.matches)) for each in results] == [*[(True, 0)] * 3, (False, 1)]
