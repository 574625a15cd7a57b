"""How alike two people's names are: the one comparison, for pairing authors and for guarding ORCIDs."""

import re
from difflib import SequenceMatcher
from enum import IntEnum
from itertools import product

from harvester._link.labels import script_of
from harvester._link.person_names import Name, Reading, is_particle, name_of

#: Labels in which this finds the same text are at least RELATED. `_graph/linking.py` counts on that.
_FAMILY = re.compile(r"^[^,]+,|[^ ]{4,}\Z")

# Short forms that their spelling does not give away, each with the start of the full name.
_NICKNAMES = re.compile(
    "(?:bill|billy) will|(?:bob|bobby) rob|(?:dick|rick) rich|(?:jim|jimmy) james|jack john|(?:ted|ned) (?:ed|theo)"
    "|mike micha|tony ant|(?:liz|beth|betty) eli[sz]|(?:peggy|maggie|meg) marg|(?:kate|katie|kathy) [ck]ath|joe jos"
    "|nick nic|dave david|steve steph|andy andr|chuck charl|sasha ale[kx]|pepe jos|paco franc|hans johan|sue sus"
)


class Likeness(IntEnum):
    DIFFERENT = 0  # no part agrees
    RELATED = 1  # some part does: relatives, or a change of name
    NEAR = 2  # a short form or a slip of the pen, or they cannot be compared
    COMPATIBLE = 3
    EQUAL = 4


def likeness(one: str, other: str) -> Likeness:
    this, that = name_of(one), name_of(other)
    if are_equal(this, that):
        return Likeness.EQUAL
    if are_compatible(this, that):
        return Likeness.COMPATIBLE
    if not are_comparable(this, that) or _are_near(this, that):
        return Likeness.NEAR
    return Likeness.RELATED if _family(one) == _family(other) or _share_a_part(this, that) else Likeness.DIFFERENT


def are_comparable(this: Name, that: Name) -> bool:
    """A transliteration cannot be told from another name."""
    return bool(this.words and that.words) and script_of(this.words[0]) == script_of(that.words[0])


def are_equal(this: Name, that: Name) -> bool:
    return not this.forms.isdisjoint(that.forms)


def are_compatible(this: Name, that: Name) -> bool:
    """The same family name, of which a second may be missing, and given names or initials that fit in order."""
    if this.families.isdisjoint(that.families) or _are_two_generations(this, that):
        return False
    return any(_fit(one, other) or _fit(other, one) for one in this.readings for other in that.readings)


def _are_two_generations(this: Name, that: Name) -> bool:
    return bool(this.suffix and that.suffix) and this.suffix != that.suffix


def _fit(short: Reading, long: Reading) -> bool:
    """Where `long` has the family name of `short`, and perhaps another."""
    if short.is_unusual and long.is_unusual:
        return False
    count = len(short.family)
    if not short.spellings.isdisjoint(long.spellings) or long.family[:count] == short.family:
        given = long.given
    elif long.family[-count:] == short.family:
        given = long.given + long.family[:-count]
    else:
        return False
    if _spells_a_name(short, given) or _spells_a_name(long, short.given):
        return False
    return _given_names_fit(short.given, given)


def _spells_a_name(reading: Reading, others: tuple[str, ...]) -> bool:
    """ "YI" is not Yan with a second initial."""
    return reading.has_doubtful_initials and len(others) < len(reading.given) and not others[0].endswith(".")


def _given_names_fit(these: tuple[str, ...], those: tuple[str, ...]) -> bool:
    return all(
        _stands_for(one, other, len(these) <= len(those)) or _stands_for(other, one, len(those) <= len(these))
        for one, other in zip(these, those, strict=False)
    )


def _stands_for(short: str, name: str, may_be_clipped: bool) -> bool:
    """Dan may be Daniel, but is not Dana. Nor is Xiao Li Xiaoming."""
    if short.endswith("."):
        return name.startswith(short[:-1])
    return short == name or (may_be_clipped and 3 <= len(short) <= len(name) - 3 and name.startswith(short))


def _are_near(this: Name, that: Name) -> bool:
    """Whether each word of one name nearly is a word of the other, or the family and first given names nearly agree."""
    if _are_two_generations(this, that):
        return False
    for these, those in ((this.words, that.words), (that.words, this.words)):
        if len(these) <= len(those) and all(any(_nearly(one, other) for other in those) for one in these):
            return True
    return any(
        not ((one.is_unusual and other.is_unusual) or one.has_doubtful_initials or other.has_doubtful_initials)
        and any(_nearly_spelt(*pair) for pair in product(one.spellings, other.spellings))
        and _nearly_called(one.given[0].rstrip("."), other.given[0].rstrip("."))
        for one, other in product(this.readings, that.readings)
    )


def _nearly(one: str, other: str) -> bool:
    return one.startswith(other) or other.startswith(one) or _nearly_spelt(one, other)


def _nearly_spelt(one: str, other: str) -> bool:
    one, other = sorted((one[:40], other[:40]))  # the ratio depends on which is first
    return one == other or (one[:1] == other[:1] and SequenceMatcher(None, one, other).ratio() >= 0.8)


def _nearly_called(one: str, other: str) -> bool:
    """Also by a short form: Tom has letters of Thomas, in their order."""
    short, long = sorted((one, other), key=lambda name: (len(name), name))
    letters = iter(long)
    is_contracted = len(short) > 2 and short[0] == long[0] and all(letter in letters for letter in short)
    return is_contracted or _nearly(short, long) or any(map(_NICKNAMES.match, (f"{short} {long}", f"{long} {short}")))


def _share_a_part(this: Name, that: Name) -> bool:
    these, those = (
        {word for word in (*name.words, *name.families) if not is_particle(word) and (word[1:] or not word.islower())}
        for name in (this, that)
    )
    if any(_nearly_spelt(*pair) for pair in product(these, those)):
        return True
    if not this.words[0].islower():  # in a script without capitals, spaces may be missing
        return "".join(this.words)[0] in "".join(that.words) or "".join(that.words)[0] in "".join(this.words)
    these, those = (
        {each.given[0].rstrip(".") for each in name.readings if not each.is_unusual} for name in (this, that)
    )
    return any(_nearly_called(*pair) for pair in product(these, those))


def _family(label: str) -> str:
    found = _FAMILY.search(label)
    return found[0].rstrip(",") if found else label
