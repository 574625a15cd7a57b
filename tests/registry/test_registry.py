from urllib.parse import urlsplit

import pytest

from harvester import RegistryError
from harvester._registry.loading import find_registry, load_registry
from harvester._runtime.bundle import bundled
from harvester._store.store import find_store

CLEAN = "contact: žarko@example.org\nsources:\n  a:\n    dump: a.zip\n    every: 6h\n"


def load(tmp_path, content):
    path = tmp_path / "registry.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_registry(path)


@pytest.mark.parametrize(
    "saved",
    [CLEAN.encode("utf-8-sig"), CLEAN.encode("utf-16"), CLEAN.replace("\n", "\r\n"), CLEAN.replace("\n", " \n\n")],
)
def test_a_registry_as_editors_save_it(tmp_path, saved):
    assert load(tmp_path, saved) == load(tmp_path, CLEAN)


def test_paths_are_relative_to_the_registry_and_order_is_kept(tmp_path):
    registry = load(tmp_path, "sources:\n  no: {dump: x/a.zip}\n  2024: {dump: b.zip, every: 6h}\n")
    assert list(registry.sources) == ["no", "2024"]
    assert registry.sources["no"].dump == str(tmp_path.resolve() / "x/a.zip")
    assert registry.sources["2024"].every == 6 * 3600


def test_a_profiles_settings_can_be_overridden(tmp_path):
    source = load(
        tmp_path, "sources:\n  a:\n    api: http://127.0.0.1\n    profile: {extends: teslaris, page_size: 20}"
    ).sources["a"]
    assert (source.profile.page_size, source.profile.first_page) == (20, 0)


API = "sources:\n  a:\n    api: http://127.0.0.1\n"


@pytest.mark.parametrize(
    ("content", "line", "message"),
    [
        ("sources:\n  a:\n    dmup: a.zip\n", 3, "unknown key; did you mean 'dump'"),
        (API + "    profile: opencitation\n", 4, "did you mean 'opencitations'"),
        (API + "    profile:\n      page_sise: 5\n", 5, "did you mean 'page_size'"),
        (API + "    harvest:\n      - products\n      - organizations\n", 6, "did you mean 'organisations'"),
        (API + "    rate: fast\n", 4, "valid number"),
        (API + "    every: daily\n", 4, "not a duration"),
        (API + "limits:\n  answer: big\n", 5, "not a size"),
        (API + "  a:\n    dump: b\n", 4, "given twice"),
        ("sources:\n  a:\n    rate: 1\n", 2, "needs one of"),
        ("sources:\n\ta: 1\n", 2, "spaces, not tabs"),
        ("sources:\n  a:\n    api: example.org\n", 3, "starts with https://"),
        ("sources:\n  ../a:\n    dump: a\n", 2, "a source's name"),
        (API + "same:\n  - [pmid:1, '17']\n", 5, "ambiguous"),
        (
            API + "same:\n  - [pmid:1, pmid:2]\n  - [pmid:2, pmid:3]\ndifferent:\n  - [pmid:1, pmid:3]\n",
            8,
            "contradicts",
        ),
        ("", 1, "sources: missing"),
    ],
)
def test_an_error_has_the_file_the_line_and_a_way_out(tmp_path, content, line, message):
    with pytest.raises(RegistryError, match=rf"registry\.yaml:{line}: .*{message}"):
        load(tmp_path, content)


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    with pytest.raises(RegistryError, match="line 1 is not UTF-8"):
        load(tmp_path, CLEAN.encode("cp1250"))


@pytest.mark.parametrize("setting", ["token_env: s3cr3t-value", "dump: https://me:s3cr3t@127.0.0.1/a.zip"])
def test_a_secret_put_in_the_registry_is_refused_and_not_repeated(tmp_path, setting):
    with pytest.raises(RegistryError) as refused:
        load(tmp_path, f"{API}    {setting}\n")
    assert "s3cr3t" not in str(refused.value)


def test_init_writes_a_registry_that_loads_and_overwrites_none(site, run):
    assert run("init").code == 0
    assert list(load_registry(site.registry).sources) == ["mine"]
    again = run("init")
    assert (again.code, "exists already" in again.err) == (2, True)


def test_where_the_registry_and_the_store_are_looked_for(tmp_path, monkeypatch):
    monkeypatch.setenv("HARVESTER_REGISTRY", "env.yaml")
    assert (find_registry("given.yaml").name, find_registry(None).name) == ("given.yaml", "env.yaml")
    monkeypatch.delenv("HARVESTER_REGISTRY")
    assert find_registry(None) == bundled("registry.yaml")
    (tmp_path / "registry.yaml").touch()
    assert find_registry(None).resolve() == tmp_path.resolve() / "registry.yaml"
    assert find_store(None, tmp_path / "a.yaml") == tmp_path / "store"
    monkeypatch.delenv("HARVESTER_STORE")
    assert find_store(None, tmp_path / "a.yaml") != find_store(None, tmp_path / "b.yaml")


def test_the_packaged_registry_is_polite_and_harvests_nothing():
    sources = load_registry(bundled("registry.yaml")).sources.values()
    assert len(sources) == 10
    assert all(each.rate <= 3 and not each.is_harvested and urlsplit(each.api).scheme == "https" for each in sources)


def test_a_no_break_space_is_named(site, run):
    site.registry.write_text("sources:\n  a:\xa0\n    dump: a.zip\n", encoding="utf-8")
    assert "line 2 has a no-break space" in run("status").err
