"""Titles and abstracts without their markup."""

import pytest

from harvester._runtime.text import without_markup


@pytest.mark.parametrize(
    ("sent", "shown"),
    [
        ("<i>E. coli</i> in H<SUB>2</SUB>O", "E. coli in H2O"),
        ("<jats:title>Aim</jats:title>\n  <jats:p>One.</jats:p><jats:p>Two.</jats:p>", "Aim One. Two."),
        ("<p>Cut off<br>here<br/>and <jats:italic>here", "Cut off here and here"),
        ('<a href="https://a.example/?a>b" class=x>Soil</a><!-- note -->', "Soil"),
        ("Salt &amp; clay &#8211; &#x3b1; &eacute;", "Salt & clay – α é"),
        ("&lt;i&gt;Poa&lt;/i&gt; &amp;amp; rye", "Poa & rye"),
        ("<p>p &lt; 0.05 and q &gt; 1</p>", "p < 0.05 and q > 1"),
        ("<![CDATA[Soil <i>types</i>]]>", "Soil types"),
        ("<tex-math><![CDATA[$x$]]></tex-math><mml:math><mml:mi>x</mml:mi></mml:math>", "x"),
        ("<tex-math>$x$</tex-math>", "$x$"),
        ("Isolates of<i>Salmonella enterica</i>from Crete", "Isolates of Salmonella enterica from Crete"),
        (
            "<jats:p><jats:bold>Methods.</jats:bold>Two genera,<i>Carex</i>(sedges)",
            "Methods. Two genera, Carex (sedges)",
        ),
        ("<i>Eco</i>RI, y<i>unnanensis</i> and <i>trans</i>membrane", "EcoRI, yunnanensis and transmembrane"),
        ("关于<i>Salmonella</i>的", "关于Salmonella的"),
        ("<i>Grains</i> <5 mm", "Grains <5 mm"),
    ],
)
def test_markup_goes(sent, shown):
    assert without_markup(sent) == shown == without_markup(shown)


@pytest.mark.parametrize(
    "text",
    [
        *("a < b", "<5 mm and >2 mm", "a<b and c>d", "a<b>c", "List<T>", "The <title> element", "x <- y -> z"),
        *("R&D; AT&T", "?a=1&copy=2&notes;", "<https://a.example/>", "<ana@a.example>", "<script>x</script>", " a  b"),
        pytest.param("<a " * 20_000 + "<![CDATA[" * 20_000 + "<!--" * 20_000, id="unclosed"),
    ],
)
def test_what_only_looks_like_markup_stays(text):
    assert without_markup(text) == text
