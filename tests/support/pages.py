"""Invented records that are hard to show on a page."""

from support.everything import BASE, everything
from support.records import authors, orcid, person, product, record

#: Each would run a script or fetch something, were it taken as HTML.
HOSTILE = (
    "<script>window.broken = 1</script>",
    '"><img src=x onerror="window.broken = 1">',
    "&lt;svg onload=window.broken=1&gt;",
    "' autofocus onfocus='window.broken = 1",
    "</title></style><style>body { display: none }</style>",
    "{{ 7 * 7 }} \x1b[31m \u202eevil",
)
NOT_LINKS = ("javascript://x.example/%0Awindow.broken=1", "data:text/html,<b>x</b>", "ftp://x.example/a", "//x.example")
ARABIC, CHINESE = "تأثير التربة على نمو القمح (دراسة)", "黄土高原土壤有机碳的空间分布及其影响因素" * 3
CROWD = [f"Author{n} Of-The-Crowd" for n in range(3000)]


def dated(local, year, title, *identifiers, **fields):
    return product(local, *identifiers, title=title, manifestations=[{"dates": {"publication": year}}], **fields)


def _hostile():
    text, script = " ".join(HOSTILE), NOT_LINKS[0]
    yield product(
        "hostile",
        *(f"url:{each}" for each in NOT_LINKS),
        f"x:{text}",
        'doi:10.5555/"><b>#?',
        titles={"en": [f"Hostile <i>title</i> {text}"], 'en" onclick="window.broken = 1': ["Tagged"]},
        abstracts={"en": [text * 5]},
        contributions=[*authors(script), {"by": "hostile-agent", "role": text}],
        manifestations=[{"licence": each, "version": text, "type": {"class": each}} for each in NOT_LINKS],
        related_products={"cites": [f"{script}-outside"]},
        **{text: {text: [text, [[[[[[{"deep": text}]]]]]], None, True]}},
    )
    yield person(script, name=f"Hostile {text}")
    yield record("organisation", "hostile-agent", name=f"Hostile {text}", website=script, country=text)
    yield record("topic", "hostile-topic", labels={"en": f"Hostile {text}"}, contributions=7, abstracts=[1])


def first_source():
    yield from everything()
    yield from _hostile()
    yield product("crowd", title="Awkward crowd", contributions=authors(*(f"c{n}" for n in range(len(CROWD))))[::-1])
    yield from (person(f"c{n}", name=name) for n, name in enumerate(CROWD))
    yield product("arabic", titles={"ar": [ARABIC], "en": ["Awkward direction"]})
    yield product("chinese", titles={"zh": [CHINESE], "en": ["Awkward script"]})
    yield product("long/" + "x" * 600, "doi:10.5555/" + "y" * 300, title="Awkward " + "z" * 700)
    yield record("product", "bare")
    cites = {"cites": [BASE + "article", "https://doi.org/10.5555/absent"]}
    for year in range(1980, 2025):
        yield dated(f"y{year}", str(year), f"Clay: {year}", contributions=authors(BASE + "ana"), related_products=cites)


def second_source():
    yield product("1", "doi:10.5555/loam", product_type="other")
    yield person("ana", f"orcid:{orcid(1)}", name="Ana Šarić")
