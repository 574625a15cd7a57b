"""DOIs that are equal but for doubtful damage. They link only where the titles speak for it too."""

from collections import defaultdict

from harvester._link.groups import Groups
from harvester._link.label_guard import agreeing_parts
from harvester._link.labels import Words, titles_agree, words_of
from harvester._model.records import Claim


def agreeing_groups(holders: list[int], claims: list[Claim], groups: Groups) -> list[list[int]]:
    """Of the claims that have some spelling of one DOI, the groups whose titles agree. Untitled ones are in none."""
    titles: dict[int, Words] = defaultdict(frozenset)
    for index in holders:
        titles[groups.root(index)] |= words_of(claims[index].label)
    return agreeing_parts({root: words for root, words in titles.items() if words}, titles_agree)
