"""Which names pair, clash or agree."""

import random
from itertools import islice, product
from string import ascii_lowercase

import pytest

from harvester._link import pairing
from harvester._link.pairing import Author, Strength, names_clash, pair_authors
from harvester._link.person_names import name_of
from harvester._link.plain_names import author_name, forms_of
from harvester._link.venue_names import names_clearly_differ, venue_names_agree
from harvester._runtime.folding import folded


def table(text):
    return [tuple(line.strip().split(" | ")) for line in text.strip().splitlines()]


def authors(*labels):
    return [Author(label, None, False) for label in labels]


def paired(these, those):
    found = {(one, other) for one, other, _ in pair_authors(these, those)}
    assert found == {(one, other) for other, one, _ in pair_authors(those, these)}
    return found


ONE_PERSON = table("""
    Brook IM | Ines Maria Brook
    BROOK IM | Brook, Ines Maria
    BROOK IM | Ines Brook
    BROOK, I | Brook I.M.
    Brook IM | Brook I
    IM Brook | Brook, Ines M.
    I.M., Brook | Brook, Ines
    M. Brook, Ines | Brook IM
    Ines BROOK | Brook, I.
    SMITH JAB | Smith, John A. B.
    Smith JAB | John Smith
    Smith JR | Smith, John Robert
    Smith MD | Mary D. Smith
    Koh, Gckw | Koh, G. C.
    Börner, J. | Boerner, Jan
    Börner, J. | Borner, Jan
    Mueller, Jan | Muller J
    Lind, Jürgen | Juergen Lind
    Møller, Søren | Moeller S
    Đorđević, Łucja | Djordjevic L
    Yılmaz, İpek | YILMAZ I
    BÃ¶rner, Jan | Börner J
    B&ouml;rner, Jan | Börner J
    Vega, L. | Vega Quispe, Luis
    Vega-Quispe L | Luis Vega Quispe
    Quispe, L. V. | Vega Quispe, Luis
    Quispe, Luis Vega | Vega, L.
    Vega L | Luis Vega Quispe
    Ortega y Lind, José | Ortega J
    Silva, J. | dos Santos Silva, João
    Silva MG | Silva, Maria da Graça
    Meilan Qiao | Qiao Meilan
    Qiao, Meilan | Meilan, Qiao
    Qiao, Mei-Lan | Meilan Qiao
    Qiao ML | Qiao, Meilan
    Qiao M | Qiao Meilan
    Wei LI | Li, W.
    WANG, YI | Yi Wang
    Du, Wei | Du W
    Ng, K. | Ka Ng
    Kim, Min-jun | Kim MJ
    Kim Min Jun | Minjun Kim
    王伟 | 王, 伟
    Иванов, И. П. | Иван Петрович Иванов
    van der Berg J | Jan van der Berg
    Berg, Jan van der | Van Der Berg, J.
    Vanderberg, J. | van der Berg, Jan
    Al-Hassan, A. | Alhassan, Amal
    O'Neil, P. | Pat O’Neil
    ONEIL P | O Neil, Pat
    Roux, Jean-Pierre | Roux JP
    Roux, J.-P. | Jean Pierre Roux
    Roux, Ph. | Philippe Roux
    Brook, Chris | Brook, Christopher
    Lind, Bo Jr | Lind B Jr
    Lind, Bo, Jr. | Bo Lind
    Lind Jr., Bo | Bo Lind, Jr.
    Bo Lind Jr, | Lind, Bo
    Lind B 3rd | Bo Lind III
    Prof. Dr. Ines Brook | Brook I
    Ines Brook, PhD | Brook, I.
    Brook, Ines, MD | Brook, I. K.
    The Soil Study Group | Group, Soil Study
""")
TWO_PERSONS = table("""
    Brook, I. M. | Brook, I. K.
    Brook IM | Brook MI
    Brook IM | Lind IM
    Brook, Dan | Brook, Dana
    Ines Brook | Ines B. Lind
    Ines Maria Brook | Ines Maria Lind
    Dan Brook | Dan Brookfield
    Chris AB | Christensen AB
    Lind, Bo Jr | Lind, Bo Sr
    Lind B 2nd | Bo Lind III
    Vega Quispe, L. | Vega Lind, L.
    Vega Quispe, L. | Quispe Vega, L.
    Xu, Y. | Xue, Y.
    Li, Nan | Lin, An
    Li, Yang | Yang, L.
    Wang, Yan | Wang, Yang
    WANG, YI | Wang, Yan
    WANG YAN | Yi Wang
    Wang, Xiao Li | Wang, Xiaoming
    Wang, Xiao-di | Wang, Xiao-li
    Kim, Min-jun | Kim, Min-ho
    王伟 | 王芳
    Soil Study Group | Soil Study Group B
    Soil Consortium | S. Consortium
""")


@pytest.mark.parametrize(("one", "other"), ONE_PERSON)
def test_spellings_of_one_name_pair(one, other, monkeypatch):
    assert (paired(authors(one), authors(other)), names_clash(one, other)) == ({(0, 0)}, False)
    monkeypatch.setattr(pairing, "_FEW", 0)
    assert paired(authors(one), authors(other)) == {(0, 0)}


@pytest.mark.parametrize(("one", "other"), TWO_PERSONS)
def test_other_names_do_not_pair(one, other):
    assert (paired(authors(one), authors(other)), names_clash(one, other)) == (set(), True)


@pytest.mark.parametrize("label", ["", " ", "?", "Anonymous", "[Anonymous]", "et al.", "al., et", "N/A", "Unknown"])
def test_placeholders_never_pair(label):
    assert paired(authors(label), authors(label)) == set()


def test_only_sole_candidates_pair():
    assert paired(authors("Wang Y", "Wang Y"), authors("Yan Wang", "Yi Wang")) == set()
    assert paired(authors("Wang Y", "Wang Y"), authors("Wang Y", "Wang Y")) == set()
    assert paired(authors("Wang Y"), authors("Yan Wang", "Yi Wang")) == set()


def test_equal_names_pair_first_and_leave_a_sole_candidate():
    found = pair_authors(authors("Wang Y", "Wang, Yi"), authors("Yi Wang", "Yan Wang"))
    assert list(found) == [(1, 0, Strength.EQUAL), (0, 1, Strength.COMPATIBLE)]


def test_two_orcids_never_pair_and_one_pairs_first():
    first, second = (Author("Wang Y", f"orcid:{n}", False) for n in (1, 2))
    assert paired([first], [second]) == set()
    assert paired([first, *authors("Wang Y")], [*authors("Wang Y"), first]) == {(0, 1), (1, 0)}


def test_organisations_pair_by_equal_name_alone():
    assert paired([Author("Ines Brook", None, True)], authors("Brook I")) == set()
    assert paired([Author("CERN", None, True)], authors("Cern")) == {(0, 0)}


def test_order_changes_nothing():
    these, those = (authors(*side) for side in zip(*ONE_PERSON, *TWO_PERSONS, strict=True))
    expected = {(these[one], those[other]) for one, other in paired(these, those)}
    assert expected
    for side in (these, those):
        random.Random(len(expected)).shuffle(side)
        assert {(these[one], those[other]) for one, other in paired(these, those)} == expected


def test_thousands_with_one_family_name_need_few_comparisons(monkeypatch):
    initials = list(islice(product(ascii_lowercase.upper(), repeat=3), 2000))
    these = authors(*("Wang, " + " ".join(letter + "ana" for letter in each) for each in initials))
    those = authors(*("Wang, " + ". ".join(each) for each in initials))
    compared, compare = [], pairing.are_compatible
    monkeypatch.setattr(pairing, "are_compatible", lambda *names: compared.append(1) or compare(*names))
    assert [(one, other) for one, other, _ in pair_authors(these, those)] == [(n, n) for n in range(2000)]
    assert len(compared) < 60 * 2000


@pytest.mark.parametrize(
    ("one", "other", "verdict"),
    table("""
        J Biol Chem | The Journal of Biological Chemistry | agree
        J. Biol. Chem. | JOURNAL OF BIOLOGICAL CHEMISTRY | agree
        Natl Med J India | National Medical Journal of India | agree
        Dtsch Med Wochenschr | Deutsche medizinische Wochenschrift | agree
        Lancet (London, England) | The Lancet | agree
        Soil Biology & Biochemistry | Soil biology and biochemistry | agree
        Gynecology Today | Gynaecology today | agree
        Malar J | Malaria Journal | agree
        Nature | Nature Physics | neither
        Gene | Genetics | neither
        Phys Rev A | Physical Review Applied | neither
        BMJ | British Medical Journal | neither
        University of Oslo | Department of Physics, University of Oslo | neither
        TheScientificWorldJOURNAL | The Scientific World Journal | neither
        Soil Science | Почвоведение | neither
        Journal of Soil Science | Journal of Marine Biology | differ
        University of Oslo | University of Bergen | differ
    """),
)
def test_names_of_venues_and_organisations(one, other, verdict):
    for pair in ((one, other), (other, one)):
        assert (venue_names_agree(*pair), names_clearly_differ(*pair)) == (verdict == "agree", verdict == "differ")


def test_folding_keeps_other_scripts():
    assert folded("Łódź Ærø Straße Земљиште 서울") == "lodz aero strasse земљиште 서울"


def test_a_plain_name_is_read_the_short_way_as_any_other_is():
    rng = random.Random(0)
    common = "Ines Brook Mueller Xue Li Aaron José Łuk Ed O O. Y I I. M. É.".split()  # noqa: SIM905
    rare = "Ng Van Al Et Dr Prof Jr Ii Junior Group Anon Authors Unknown Müller IM Th. Phd Na".split()  # noqa: SIM905
    gaps = [" ", " ", " ", " ", ", ", ", ", "-", "", "\u2010"]
    for _ in range(4000):
        first, *others = rng.choices(common * 6 + rare, k=rng.randint(2, 4))
        label = first + "".join(rng.choice(gaps) + each for each in others)
        assert (author_name(label), forms_of(label)) == (name := name_of(label), name.forms), label
    assert forms_of("Soil Survey", True) == name_of("Soil Survey", True).forms != forms_of("Soil Survey")
