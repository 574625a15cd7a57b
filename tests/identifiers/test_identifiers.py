import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harvester import IdentifierError
from harvester._identifiers.local import local_url
from harvester._identifiers.pids import pid
from harvester._identifiers.query import parse_query
from harvester._identifiers.schemes import CANONICAL

CANONICAL_FORMS = [
    ("DOI", " https://doi.org/10.5555/ABC ", "10.5555/abc"),
    ("doi", "doi:10.5555/É", "10.5555/É"),
    ("doi", "http://dx.doi.org/10.5555/a%3Cb", "10.5555/a<b"),
    ("doi", "10.5555/a%3Cb", "10.5555/a%3cb"),
    ("doi", "10.5555/ends.", "10.5555/ends."),
    ("orcid", "https://orcid.org/0000-0002-1694-233x", "0000-0002-1694-233X"),
    ("orcid", "0009000000000009", "0009-0000-0000-0009"),
    ("isni", "0000 0001 2103 2683", "0000000121032683"),
    ("ror", "https://ror.org/05GQ02987", "05gq02987"),
    ("issn", "2434561x", "2434-561X"),
    ("eissn", "ISSN 0264–3561", "0264-3561"),
    ("isbn", "0-306-40615-2", "9780306406157"),
    ("pmid", "https://pubmed.ncbi.nlm.nih.gov/26978244/", "26978244"),
    ("pmcid", "4792175", "PMC4792175"),
    ("arxiv", "arXiv:2101.00001v2", "2101.00001"),
    ("arxiv", "math.GT/0309136", "math/0309136"),
    ("handle", "https://hdl.handle.net/20.500.1/Ab", "20.500.1/Ab"),
    ("urn", "URN:NBN:fi:X1", "urn:nbn:fi:X1"),
    ("omid", "https://w3id.org/oc/meta/br/0601", "br/0601"),
    ("openalex", "https://openalex.org/w123", "W123"),
    ("bibcode", "https://ui.adsabs.harvard.edu/abs/2016NatSD...360018W", "2016NatSD...360018W"),
    ("ivoid", "IVO://Example/Cat", "ivo://example/cat"),
    ("spase", "SPASE://Example/Data", "spase://Example/Data"),
    ("w3id", "https://w3id.org/example/1", "example/1"),
    ("viaf", "http://viaf.org/viaf/113230702/", "113230702"),
    ("wikidata", "https://www.wikidata.org/wiki/q42", "Q42"),
    ("fundref", "https://doi.org/10.13039/501100000780", "501100000780"),
    ("crossref", "https://api.crossref.org/members/78", "78"),
    ("cordis", "https://cordis.europa.eu/project/id/101094406", "101094406"),
    ("opendoar", "opendoar:12", "12"),
    ("re3data", "https://www.re3data.org/repository/R3D100010468", "r3d100010468"),
    ("fairsharing", "10.25504/FAIRsharing.wy4egf", "fairsharing.wy4egf"),
]


@pytest.mark.parametrize(("scheme", "sent", "canonical"), CANONICAL_FORMS)
def test_canonical_form(scheme, sent, canonical):
    assert pid(scheme, sent)[:2] == (scheme.lower(), canonical)
    assert pid(scheme, sent).valid


@pytest.mark.parametrize(
    "typed",
    [
        *("doi:NA", "doi:None", "doi:", "doi:10.1145/nnnnnnn.nnnnnnn", "doi:11.1/x", "pmid:0", "other:n/a"),
        *("orcid:0000-0002-1825-009", "orcid:0000-0002-1825-0098", "issn:0264-3562", "isbn:0-306-40615-3"),
        *("ror:05gq02988", "issn:0000-0000"),
    ],
)
def test_a_malformed_value_or_placeholder_is_kept_as_sent(typed):
    scheme, value = typed.split(":")
    assert (pid(scheme, value).valid, pid(scheme, value).value) == (False, value)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("10.1038/SDATA.2016.18", "doi:10.1038/sdata.2016.18"),
        ("DOI: 10.1038/sdata.2016.18", "doi:10.1038/sdata.2016.18"),
        ("https://doi.org/10.5555/a%23b", "doi:10.5555/a#b"),
        ("doi.org/10.5555/x", "doi:10.5555/x"),
        ("0000-0002-1825-0097", "orcid:0000-0002-1825-0097"),
        ("https://ror.org/05gq02987", "ror:05gq02987"),
        ("https://arxiv.org/abs/2101.00001v3", "arxiv:2101.00001"),
        ("pmid:26978244", "pmid:26978244"),
        ("FSD:FSD3000", "fsd:FSD3000"),
        ("https://skg.example.org/id/1", "https://skg.example.org/id/1"),
        ("local:(TESLARIS)12", "local:(TESLARIS)12"),
    ],
)
def test_ids_are_read_as_people_type_them(typed, meant):
    assert str(parse_query(typed)) == meant


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("26978244", "ambiguous"),
        ("soil", "not an identifier"),
        ("orcid:0000-0002-1825-0098", "check digit"),
        ("https: /doi.org/10.5555/a", "broken URL"),
        ("http:/a.example/1", "broken URL"),
    ],
)
def test_a_bad_id_names_its_cause(typed, cause):
    with pytest.raises(IdentifierError, match=cause):
        parse_query(typed)


@pytest.mark.parametrize(
    ("sent", "tail"),
    [
        ("doi_dedup___::ab12",) * 2,
        ("50|x::y", "50%7Cx::y"),
        ("oai:repo:1",) * 2,
        ("(TESLARIS)12",) * 2,
        ("a b", "a%20b"),
    ],
)
def test_a_local_id_that_is_no_url_is_appended_to_the_base(sent, tail):
    assert local_url(sent, "https://skg.example.org/") == f"https://skg.example.org/{tail}"


_PIECES = st.sampled_from([piece for _, *forms in CANONICAL_FORMS for form in forms for piece in (form, form[:9])])


@settings(max_examples=1500)
@given(st.sampled_from(sorted(CANONICAL)), st.lists(_PIECES | st.text(max_size=3), max_size=3).map("".join))
def test_canonicalising_twice_equals_once(scheme, value):
    once = pid(scheme, value)
    assert pid(once.scheme, once.value) == once


def test_an_issn_in_its_usual_spelling_is_judged_as_in_any_other():
    for usual in (f"{start}{check}" for start in ("0000-000", "0317-847", "2434-561") for check in "0123456789X"):
        assert pid("issn", usual).valid == pid("issn", usual.replace("-", "")).valid


def test_an_isbn_of_13_digits_needs_its_check_digit():
    for valid in ("9780306406157", "9791090636071"):
        assert [each for check in "0123456789" if pid("isbn", each := valid[:-1] + check).valid] == [valid]
