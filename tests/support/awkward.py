"""Seeded records whose references are hard to follow, and which fusing has to tidy."""

from support.records import orcid, pids, record, ror, url

SOURCES = "abc"
#: Control bytes stand for references in a segment, so these look like them, or like the JSON around them.
TEXTS = [
    "Clay",
    "<i>Clay</i>",
    "\x00",
    'a"\x01","\x01"b',
    "\\u0000\\",
    "x\x0b\x1f\x7fy",
    '"}',
    ',"harvested_from":["z"]}',
    "Ђ🌱\u2028",
]
TAGS = ["en"] * 6 + ["eng", "EN", "en_us", "sr"]
DATES = ["2019", "2019-01-01", "2019-06-14", "14.06.2019", "03/04/2019"]
LICENCES = ["https://openalex.org/licenses/cc-by", *(f"http://creativecommons.org/licenses/by/{n}.0/" for n in (3, 4))]
KINDS = ["product"] * 5 + ["person", "person", "agent", "organisation", "venue", "grant", "topic", "datasource"]


class World:
    """A few local ids and PIDs, which all sources draw on. Worlds share nothing."""

    def __init__(self, rng, number):
        self.rng, self.number = rng, number

    def records(self):
        return [self.record() for _ in range(self.rng.randint(1, 5))]

    def record(self):
        rng, kind = self.rng, self.rng.choice(KINDS)
        fields = getattr(self, kind, self.agent)() | {"note": {"by": self.local(), self.text(): [self.text(), 1.5]}}
        fields = {name: value for name, value in rng.sample(list(fields.items()), len(fields)) if rng.random() < 0.6}
        if rng.random() < 0.15:
            fields["same_as"] = self.some(self.absolute)
        identifiers = self.some(lambda: self.pid(kind)) if rng.random() < 0.4 else []
        return record(kind, self.absolute() if rng.random() < 0.15 else self.local(), *identifiers, **fields)

    def some(self, make):
        return [make() for _ in range(self.rng.choice([1, 1, 2, 3]))]

    def text(self):
        return self.rng.choice(TEXTS)

    def local(self):
        return f"w{self.number}-{self.rng.randrange(8)}" + self.rng.choice([""] * 12 + ["#x", "#person", "#venue"])

    def absolute(self):
        return url(self.rng.choice(SOURCES), self.local())

    def pid(self, kind):
        n = self.number * 10 + self.rng.randrange(1, 4)
        of_agents = {"person": f"orcid:{orcid(n)}", "agent": f"orcid:{orcid(n)}", "organisation": f"ror:{ror(n)}"}
        return of_agents.get(kind, f"doi:10.5555/w{n}")

    def pid_url(self):
        scheme, value = self.pid(self.rng.choice(["product", "person", "organisation"])).split(":")
        return f"https://{scheme}.org/{self.rng.choice([value, value.upper()])}"

    def reference(self):
        return self.rng.choice([self.local] * 8 + [self.absolute, self.pid_url] * 2 + [self.embedded, self.name])()

    def embedded(self):
        return {"local_identifier": self.local(), "name": self.text()}

    def name(self):
        return self.rng.choice([f"Ana Ray {self.number}", f'w{self.number} "\x01\\'])

    def references(self):
        return self.some(self.reference) * self.rng.choice([1, 1, 1, 2])

    def contribution(self):
        more = {"rank": self.rng.randint(1, 3), "role": self.rng.choice(["author", "editor"])}
        more["declared_affiliations"] = self.references()
        return {"by": self.reference()} | {name: value for name, value in more.items() if self.rng.random() < 0.6}

    def manifestation(self):
        biblio = {self.rng.choice(["in", "hosting_data_source"]): self.reference()}
        identifiers = pids(self.pid("product")) if self.rng.random() < 0.6 else []
        more = {
            "version": "1",
            "dates": {"publication": self.some(lambda: self.rng.choice(DATES))},
            "licence": self.rng.choice(LICENCES),
            "access_rights": {"status": self.rng.choice(["open", "open", "OPEN"])},
        }
        return {"biblio": biblio, "identifiers": identifiers, **dict(self.rng.sample(list(more.items()), 2))}

    def subject(self):
        provenance = self.some(lambda: {"associated_with": self.reference(), "trust": 1})
        return {"term": self.reference(), **self.rng.choice([{}, {"provenance": provenance}])}

    def product(self):
        relations = ["cites", "is_supplemented_by", "is_documented_by", "is_new_version_of", "is_part_of"]
        fields = {
            "contributions": self.some(self.contribution),
            "manifestations": self.some(self.manifestation),
            "topics": self.some(self.subject),
            "funding": self.references(),
            "relevant_organisations": self.references(),
            "related_products": {name: self.references() for name in self.rng.sample(relations, 2)},
        }
        return {"titles": {tag: self.some(self.text) for tag in self.rng.sample(TAGS, 2)}} | dict(
            self.rng.sample(list(fields.items()), 3)
        )

    def agent(self):
        affiliations = self.some(lambda: {"affiliation": self.reference()})
        return {"name": self.text(), "other_names": self.some(self.text), "affiliations": affiliations}

    def venue(self):
        return {"name": self.text(), "contributions": self.some(self.contribution)}

    def grant(self):
        people = self.some(lambda: {"by": self.reference(), "declared_affiliations": self.references()})
        fields = {"funding_agency": self.reference(), "beneficiaries": self.references(), "contributions": people}
        return fields | {"grant_number": str(self.number)}

    def topic(self):
        return {"labels": {tag: self.text() for tag in self.rng.sample(TAGS, 2)}}

    def datasource(self):
        return {"name": self.text()}


def awkward(rng, worlds):
    """For each source, each world's records."""
    return {name: [World(rng, number).records() for number in range(worlds)] for name in SOURCES}


def publish(site, sources):
    """Harvests what `awkward` made, and gives the graph's entities."""
    return site.merge(**{name: [each for world in worlds for each in world] for name, worlds in sources.items()})
