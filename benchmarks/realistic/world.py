"""The true works and people. Each follows from the seed and its number alone, so none has to be kept."""

from random import Random
from typing import NamedTuple

from realistic import names
from realistic.draws import count, phrase, rank, ranks, words

#: The sample's longest list has 40 authors. The last value stands for the collaborations that it is too small to hold.
_AUTHORS = (1, 1, 2, 3, 5, 7, 11, 15, 28, 600)
_REFERENCES = (1, 11, 24, 40, 62, 95, 150, 220, 450, 535)
_ABSTRACT_WORDS = (8, 70, 125, 190, 245, 310, 410, 540, 1500, 3000)
_FUNDERS = (1, 1, 1, 2, 3, 5, 7, 10, 18, 36)
_AWARDS = (1, 1, 1, 1, 1, 2, 3, 5, 9, 13)
_INSTITUTIONS = (1, 1, 1, 2, 3, 4, 6, 9, 15, 20)
_TYPES = {
    "journal-article": 84,
    "book-chapter": 5,
    "component": 4,
    "proceedings-article": 3,
    "report": 3,
    "posted-content": 1,
}
#: A choice: in a sample hardly any cited work is there too, and in a whole service nearly all are.
_CITED_WITHIN = 0.25
#: Works from this number on are cited, but no source has them.
OUTSIDE = 1_000_000_000


class Person(NamedTuple):
    number: int
    name: names.Name
    has_orcid: bool


class Author(NamedTuple):
    person: Person
    states_orcid: bool  # on this work
    has_profile: bool  # whether OpenAlex assigned this authorship to the person's id
    institutions: list[int]


class Award(NamedTuple):
    id: int
    number: str


class Work(NamedTuple):
    number: int
    type: str  # Crossref's word
    title: str
    abstract: list[str]
    date: tuple[int, int, int]
    venue: int
    volume: str
    issue: str
    pages: tuple[str, str]
    is_open: bool
    authors: list[Author]
    funding: dict[int, list[Award]]  # by funder
    cited: list[int]

    @property
    def publisher(self) -> int:
        return publisher_of(self.venue)

    @property
    def day(self) -> str:
        return "{}-{:02d}-{:02d}".format(*self.date)


def holders(number: int) -> tuple[str, ...]:
    """Half of Crossref's works are OpenAlex's too, and the reverse. The partner has a twentieth, some of them alone."""
    if number >= OUTSIDE:
        return ()
    if number % 100 == 0:
        return ("partner",)
    services = (("crossref",), ("crossref", "openalex"), ("openalex",))[number % 3]
    return (*services, "partner") if number % 20 == 0 else services


def doi_of(number: int) -> str | None:
    if number % 7 == 0 and holders(number) == ("openalex",):
        return None
    return f"10.{5555 + number % 13}/s{number * 7919 % 99_991:05d}-{number % 97:03d}-{number}"


def publisher_of(venue: int) -> int:
    return rank(Random(venue), 3000, 1)


class World(NamedTuple):
    works: int
    seed: int

    def work(self, number: int) -> Work:
        rng = Random(f"{self.seed} work {number}")
        page = rng.randint(1, 2000)
        return Work(
            number,
            type=rng.choices(list(_TYPES), list(_TYPES.values()))[0],
            title=phrase(rng, 5, 21),
            abstract=words(rng, count(rng, _ABSTRACT_WORDS)),
            date=(2026 - rank(rng, 60, 8), rng.randint(1, 12), rng.randint(1, 28)),
            venue=rank(rng, 20_000, 2),
            volume=str(rng.randint(1, 200)),
            issue=str(rng.randint(1, 12)),
            pages=(str(page), str(page + rng.randint(1, 20))),
            is_open=rng.random() < 0.36,
            authors=self._authors(rng),
            funding=_funding(rng) if rng.random() < 0.48 else {},
            cited=self._cited(rng, number) if rng.random() < 0.79 else [],
        )

    def person(self, number: int) -> Person:
        rng = Random(f"{self.seed} person {number}")
        return Person(number, names.invented(rng), has_orcid=rng.random() < 0.63)

    def _authors(self, rng: Random) -> list[Author]:
        """No two share an initial and a family name: what the rules make of those would depend on the spelling."""
        wanted, asks_for_orcids = count(rng, _AUTHORS) * (rng.random() < 0.95), rng.random() < 0.3
        institutions = ranks(rng, count(rng, _INSTITUTIONS), 20_000)
        people = max(3 * self.works, 5000)
        authors, taken = list[Author](), set[str]()
        while len(authors) < wanted:
            person = self.person(rank(rng, people, people // 20))
            if taken.isdisjoint(forms := names.short_forms(person.name)):
                taken |= forms
                states_orcid = person.has_orcid and asks_for_orcids and rng.random() < 0.7
                own = rng.sample(institutions, min(len(institutions), rng.choice((0, 1, 1, 1, 2, 2, 3))))
                authors.append(Author(person, states_orcid, rng.random() < 0.97, own))
        return authors

    def _cited(self, rng: Random, citing: int) -> list[int]:
        cited = (
            rank(rng, self.works, self.works // 50 + 1)
            if rng.random() < _CITED_WITHIN
            else OUTSIDE + rank(rng, 100_000_000, 10_000)
            for _ in range(count(rng, _REFERENCES))
        )
        return [each for each in dict.fromkeys(cited) if each != citing]


def _funding(rng: Random) -> dict[int, list[Award]]:
    return {
        funder: [_award(rng, funder) for _ in range(count(rng, _AWARDS) * (rng.random() < 0.67))]
        for funder in ranks(rng, count(rng, _FUNDERS), 30_000, 2)
    }


def _award(rng: Random, funder: int) -> Award:
    serial = rank(rng, 100_000, 1000)
    return Award(funder * 100_000 + serial, f"{'ABCDEFGH'[serial % 8]}{funder % 90 + 10}-{serial:06d}")
