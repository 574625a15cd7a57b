"""Which requests say a question, given what has been learnt of a source's filters. No I/O."""

from itertools import islice, product

from harvester._errors import UnsupportedError
from harvester._find.checking import Part
from harvester._identifiers.question import Condition
from harvester._sources.searches.base import Filter, Pairs, Route

_MOST_PLANS = 50

#: One listing to page through: the filter that stands for each part of the question that has one.
Plan = tuple[tuple[Part, Filter], ...]


class Planner:
    def __init__(self, routes: dict[Part, list[Route]]) -> None:
        self._routes = routes
        self.refused: dict[Filter, str] = {}  # with the reason
        self.ignored: set[str] = set()  # by their keys

    @property
    def parts(self) -> list[Part]:
        return list(self._routes)

    def plans(self) -> list[Plan]:
        """Their answers together are the source's. Raises UnsupportedError if there is none."""
        choices = {part: chosen for part in self._routes if (chosen := self._chosen(part))}
        if not choices:
            raise UnsupportedError(next(iter(self.refused.values()), cannot_filter(self.parts)))
        for part in sorted(choices, key=lambda part: -len(choices[part]))[:-1]:
            if len(list(islice(product(*choices.values()), _MOST_PLANS + 1))) > _MOST_PLANS:
                del choices[part]  # it is checked on our side instead
        return [tuple(zip(choices, filters, strict=True)) for filters in product(*choices.values())]

    def _chosen(self, part: Part) -> list[Filter]:
        routes = self._routes[part]
        chosen = list(dict.fromkeys(found for route in routes if (found := next(filter(self._works, route), None))))
        if not chosen and (ignored := [each.key for route in routes for each in route if each.key in self.ignored]):
            raise UnsupportedError(f"it ignores the filter {ignored[0]}, and answers with other records")
        return chosen

    def _works(self, one: Filter) -> bool:
        return one not in self.refused and one.key not in self.ignored


def pairs_of(plan: Plan) -> Pairs:
    return tuple(pair for _, each in plan for pair in each.pairs)


def cannot_filter(parts: list[Part]) -> str:
    names = (
        f"{part.relation.replace('_', ' ')} {part.subject}" if isinstance(part, Condition) else part for part in parts
    )
    return f"it has no filter for {', or '.join(f'`{name}`' for name in names)}"
