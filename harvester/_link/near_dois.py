"""DOIs that are equal but for doubtful damage. They link only where the titles speak for it too."""

from collections import defaultdict
from collections.abc import Callable

from harvester._link.groups import Groups
from harvester._link.labels import Words, words_of
from harvester._model.records import Claim


def agreeing_groups(
    holders: list[int], claims: list[Claim], groups: Groups, alike: Callable[[list[Words]], list[list[Words]]]
) -> list[list[int]]:
    """Of the claims that have some spelling of one DOI, the groups whose titles agree. Untitled ones are in none."""
    titles: dict[int, Words] = defaultdict(frozenset)
    for index in holders:
        titles[groups.root(index)] |= words_of(claims[index].label)
    by_titles = defaultdict(list)
    for root, words in titles.items():
        if words:
            by_titles[words].append(root)
    return [[root for words in part for root in by_titles[words]] for part in alike(list(by_titles))]
