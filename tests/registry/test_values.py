"""How the text of each kind of setting is read, and what is said if it cannot be."""

from functools import reduce

import pytest

from harvester import RegistryError
from harvester._registry.mappings import read_mapping
from harvester._registry.profile import known_profiles, packaged_profile


def registry_with(path, value):
    """A path that starts with a dot is in the one source."""
    given = {"sources": {"a": {"api": "http://127.0.0.1"}}}
    *parents, last = (f"sources.a{path}" if path.startswith(".") else path).split(".")
    reduce(lambda settings, key: settings.setdefault(key, {}), parents, given)[last] = value
    return read_mapping(given)[0]


@pytest.mark.parametrize(
    ("path", "given", "meant"),
    [
        ("keep_runs", "1_000", 1000),
        ("keep_runs", "5.0", 5),
        ("limits.download", "1.0e+12", 10**12),
        ("limits.download", "100MB.", 10**8),
        ("align", "No", False),
        ("align", "on", True),
        ("limits.answer", "512", 512),
        ("limits.answer", "1.5 GiB", 3 << 29),
        ("limits.answer", "2mb", 2_000_000),
        ("limits.answer", "4G", 4_000_000_000),
        ("limits.answer", "8kbit", 1000),
        (".rate", "1e-1", 0.1),
        (".profile.page_size", None, None),
    ],
)
def test_what_a_text_means(path, given, meant):
    registry = registry_with(path, given)
    holder = registry.sources["a"] if path.startswith(".") else registry
    assert reduce(getattr, path.strip(".").split("."), holder) == meant


@pytest.mark.parametrize(
    ("path", "given", "words"),
    [
        ("keep_runs", "2.5", "it should be a valid integer, not '2.5'"),
        ("keep_runs", "1", "it should be greater than or equal to 2, not '1'"),
        ("align", "maybe", "it should be a valid boolean"),
        ("contact", ["a"], "it should be a valid string"),
        ("contact", "a\nb", "it should match the pattern"),
        ("contact", "\ud800", "it is not valid Unicode"),
        ("same", "pmid:1", "expected a list here"),
        ("limits", "3", "expected a mapping here"),
        ("limits.nesting", "201", "it should be less than or equal to 200"),
        ("limits.answer", "1,5GB", "'1,5GB' is not a size"),
        ("limits.answer", "9" * 400, "is not a size"),
        ("limits.answer", "0", "it should be greater than 0, not '0'"),
        (".rate", "-1", "it should be greater than 0, not '-1'"),
        (".rate", "inf", "it should be a finite number"),
        (".profile.by_id", "long", "it should be 'either', 'url', 'short' or 'never', not 'long'"),
        (".profile.allows.token.rates", "1", "unknown key; did you mean 'rate'?"),
    ],
)
def test_a_wrong_value_is_named_with_its_place(path, given, words):
    with pytest.raises(RegistryError) as raised:
        registry_with(path, given)
    assert f"{path}: " in str(raised.value)
    assert words in str(raised.value)


def test_every_problem_is_told_and_none_that_only_follows_from_another():
    with pytest.raises(RegistryError) as raised:
        read_mapping({"sources": {"a": {"api": "x"}, "b": {"dump": "b", "ttl": "x", "rat": 1}}, "align": 2})
    places = [line.partition(":")[0].removeprefix("registry.") for line in str(raised.value).splitlines()]
    assert places == ["sources.a.api", "sources.b.ttl", "sources.b.rat", "align"]


@pytest.mark.parametrize("name", known_profiles())
def test_a_packaged_profile_is_the_one_that_a_registry_names(name):
    assert packaged_profile(name) == registry_with(".profile", name).sources["a"].profile
