import re
from html.parser import HTMLParser

from support.records import lines, person, product, products

HOSTILE = '"><script>alert(1)</script><img src=x onerror=alert(1)>{{ 7*7 }}'


class Page(HTMLParser):
    """The text of each row, by section."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.rows, self._section = set(), {}, []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags |= {tag, *(name for name, _ in attributes)}
        if tag == "section":
            self._section = self.rows[dict(attributes)["id"]] = []
        elif tag == "tr":
            self._section.append([])

    def handle_data(self, text):
        if self._section and text.strip():
            self._section[-1].append(text.strip())


def test_the_figures(site):
    site.merge(a=products(2))
    site.merge(a=[*products(4), product("bare")], b=[*products(3, start=3), person("1")])
    rows = Page(site.call("report", "report.html")).rows
    assert [row[:1] + row[3:] for row in rows["sources"][1:]] == [["a", "5", "0", "5", "0"], ["b", "4", "0", "3", "1"]]
    assert rows["overlap"][1:] == [["●", "○", "4"], ["○", "●", "3"], ["●", "●", "1"]]
    assert rows["alone"][1:] == [["a", "4", "80%", "4 products"], ["b", "3", "75%", "2 products, 1 person"]]
    assert rows["coverage"][1:] == [
        ["product", "any", "85%", "80%", "100%"],
        ["doi", "85%", "80%", "100%"],
        ["person", "any", "0%", "–", "0%"],
    ]
    assert [(row[0], row[3]) for row in rows["trend"][1:]] == [("2", "8"), ("1", "2")]


def test_providers_text_stays_text_and_the_page_stands_alone(site):
    site.dump("a", lines([product(HOSTILE, f"doi:{HOSTILE}", title=HOSTILE)]) + HOSTILE.encode())
    site.harvest()
    path = site.call("report", "report.html")
    page = Page(path)
    assert HOSTILE in page.rows["conflicts"][0]
    assert HOSTILE in page.rows["rejects"][1]
    assert page.tags.isdisjoint({"script", "img", "link", "src", "href", "onerror"})
    assert not re.search(r"url\(|@import", path.read_text(encoding="utf-8"))


def test_a_graph_without_entities_has_a_report(site):
    site.merge(a=products(1))
    site.merge(a=[])
    assert Page(site.call("report", "report.html")).rows["sources"][1][:2] == ["a", "updated"]
