"""Finding and reading a registry, with errors that give the file and the line."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from harvester._errors import RegistryError, UsageError
from harvester._registry.schema import Dump, Registry, dump_in
from harvester._registry.validation import Place, Validator
from harvester._runtime.bundle import bundled
from harvester._runtime.files import disk_errors
from harvester._unpack.encoding import decode_text

#: Words a problem so that its place can be found.
Describe = Callable[[Place, str], str]

MAX_DEPTH = 10
_MAX_VALUES = 1_000_000  # aliases can multiply a small file
_NULL_MEANS_NONE = (
    "page_size",
    "first_page",
    "schemes",
    "id_prefixes",
    "id_pattern",
    "short_id",
    "changed_since",
    "token_parameter",
    "keys",
)


def find_registry(given: str | os.PathLike[str] | None) -> Path:
    if chosen := given or os.environ.get("HARVESTER_REGISTRY"):
        return Path(chosen)
    return Path("registry.yaml") if Path("registry.yaml").exists() else bundled("registry.yaml")


def write_template(path: Path) -> None:
    if path.exists():
        raise UsageError(f"{path} exists already; edit it, or name another file")
    with disk_errors(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(Path(__file__).with_name("template.yaml").read_bytes())


def load_registry(path: Path) -> Registry:
    try:
        root = _compose(decode_text(path.read_bytes()))
    except FileNotFoundError:
        raise RegistryError(f"{path}: no such registry; `harvester init` writes one") from None
    except OSError as error:
        raise RegistryError(f"{path}: cannot be read: {error.strerror}") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise RegistryError(f"{path}:{line}: not YAML: {error.problem}{_hint(error)}") from None
    except (ValueError, yaml.YAMLError, RecursionError) as error:
        raise RegistryError(f"{path}: {error}") from None
    document = _Document(path)
    return validated(document.plain(root, ()) or {}, path.resolve().parent, document.describe, "`key: value` lines")


def validated(values: Any, folder: Path, describe: Describe, mapping_in_words: str) -> Registry:
    """`values` has every scalar as text, and its paths are relative to `folder`."""
    validator = Validator(mapping_in_words, {Dump: partial(dump_in, folder)})
    registry: Registry = validator.read(Registry, values)
    if validator.problems:
        raise RegistryError("\n".join(describe(*each) for each in validator.problems[:20]))
    _check_curation(registry, describe)
    return registry


def without_blanks(settings: dict[str, Any], place: Place) -> dict[str, Any]:
    """A key with nothing after it is as good as absent, unless it is a name or nothing is a value of it."""
    if place == ("sources",) or place[-1:] == ("harvest",):
        return settings
    return {key: value for key, value in settings.items() if value is not None or key in _NULL_MEANS_NONE}


def _compose(text: str) -> yaml.Node | None:
    """libyaml parses a long curation several times faster, but PyYAML's own parser words its errors better."""
    if yaml.__with_libyaml__:
        with suppress(yaml.YAMLError):
            return _EventComposer(text).get_single_node()
    node: yaml.Node | None = yaml.compose(text, yaml.SafeLoader)
    return node


class _EventComposer(yaml.composer.Composer, yaml.resolver.Resolver):
    """Composes libyaml's events in Python: on deep nesting the C composer would overflow the stack."""

    def __init__(self, text: str) -> None:
        yaml.composer.Composer.__init__(self)
        yaml.resolver.Resolver.__init__(self)
        parser = yaml.CSafeLoader(text)
        self.check_event, self.peek_event, self.get_event = parser.check_event, parser.peek_event, parser.get_event


def _hint(error: yaml.MarkedYAMLError) -> str:
    if "\\t" in str(error.problem):
        return "; indent with spaces, not tabs"
    text = (error.problem_mark.buffer or "") if error.problem_mark else ""
    if (at := text.find("\xa0")) < 0:
        return ""
    return f"; line {text.count(chr(10), 0, at) + 1} has a no-break space, which is no space to YAML"


class _Document:
    """Keeps every scalar as text, so that a source may be called `no`, and remembers each value's line."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.lines: dict[Place, int] = {(): 1}

    def plain(self, node: yaml.Node | None, place: Place) -> Any:
        if len(place) > MAX_DEPTH or len(self.lines) > _MAX_VALUES:
            raise RegistryError(self.describe(place, "nested too deeply, or too large"))
        if isinstance(node, yaml.SequenceNode):
            for n, item in enumerate(node.value):  # a list of names is validated as a mapping, by name
                name = item.value if isinstance(item, yaml.ScalarNode) else n
                self.lines[(*place, n)] = self.lines[(*place, name)] = item.start_mark.line + 1
            return [self.plain(item, (*place, n)) for n, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place)
        return None if node is None or node.tag.endswith(":null") else node.value.strip()

    def _mapping(self, node: yaml.MappingNode, place: Place) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            name = str(key.value)
            self.lines[(*place, name)] = key.start_mark.line + 1
            if name in own:
                raise RegistryError(self.describe((*place, name), "given twice; remove or rename one"))
            if name == "<<":
                merged = self.plain(value, (*place, name))
                for each in merged if isinstance(merged, list) else [merged]:
                    inherited = (each if isinstance(each, dict) else {}) | inherited
            else:
                own[name] = self.plain(value, (*place, name))
        return without_blanks(inherited | own, place)

    def describe(self, place: Place, problem: str) -> str:
        line = next(self.lines[place[:n]] for n in range(len(place), -1, -1) if place[:n] in self.lines)
        where = ".".join(each for each in place if isinstance(each, str))
        return f"{self._path}:{line}: {where}{': ' if where else ''}{problem}"


def _check_curation(registry: Registry, describe: Describe) -> None:
    circle: dict[str, set[str]] = {}
    for names in registry.same:
        joined, *others = sorted((circle.get(name, {name}) for name in names), key=len, reverse=True)
        joined.update(*others)
        circle |= {name: joined for other in others if other is not joined for name in other}
        circle |= dict.fromkeys(names, joined)
    for number, names in enumerate(registry.different):
        for name in names:
            if clash := (circle.get(name, set()) & set(names)) - {name}:
                problem = f"contradicts `same`, which joins {name} and {min(clash)}; remove one of the lines"
                raise RegistryError(describe(("different", number), problem))
