"""Providers' text without the tags that it comes with."""

import html
import re
from html.entities import html5

_TAG = re.compile(
    r"""<(/?)((?:[a-z]\w*+:)?([a-z][\w-]*+))(?:\s++[\w:.-]++\s*+=\s*+(?:"[^"<]*+"|'[^'<]*+'|[^\s"'<>]++))*+\s*+(/?)>""",
    re.ASCII | re.IGNORECASE,
)
_ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|([A-Za-z][A-Za-z0-9]{1,31}));")
_WRAPPING = re.compile(r"<!\[CDATA\[((?:(?!<!\[|\]\]>).)*+)\]\]>|<!--[^<>]*-->|<\?[a-z][^<>]*\?>", re.DOTALL)
# A formula in MathML often comes a second time, in TeX.
_TEX = re.compile(r"<((?:\w++:)?(?:tex-math|annotation))\b[^<>]*+>[^<]*+</\1>")
# Some publishers' deposits have lost the spaces on both sides of emphasis. A short one is part of a word: <i>Eco</i>RI.
_CRAMPED = re.compile(r"(?<!\s)<((?:jats:)?(?:i|em|italic|b|bold|strong))>[^<]{5,}+</\1>(?!\s)")
_ends_a_word, _starts_a_word = re.compile(r"[A-Za-z0-9.,;:)]").match, re.compile(r"[A-Za-z0-9(]").match
_is_block = re.compile(
    r"p|br|hr|div|h[1-6]|[uod]l|li|d[td]|t[rdh]|sec|title|label|para|list-item|break|caption"
).fullmatch
_NEVER_CLOSED = ("p", "br", "hr", "li")
_NOT_PROSE = ("script", "style")
_MOST_ESCAPES = 4


def without_markup(text: str, gap: str = "") -> str:
    """A title or abstract without its HTML, JATS or MathML tags, and with its entities as characters.

    `a < b`, `<5 mm` and `List<T>` are no markup. The result is text, and must still be escaped for a page.
    `gap` stands in place of a tag that may be within a word.
    """
    if "<" not in text and "&" not in text:
        return text
    bare = text
    for _ in range(_MOST_ESCAPES):  # markup often comes escaped, and at times twice
        before, bare = bare, _ENTITY.sub(_character, _without_tags(bare, gap))
        if bare == before:
            break
    return text if bare == text else re.sub(r"[ \t\r\n]+", " ", bare).strip()


def _character(entity: re.Match[str]) -> str:
    return html5.get(f"{entity[1]};", entity[0]) if entity[1] else html.unescape(entity[0])


def _without_tags(text: str, gap: str) -> str:
    if "<" not in text:
        return text
    text = _WRAPPING.sub(lambda found: found[1] or "", text)
    if "math>" in text and re.search(r"</(?:\w+:)?math>", text):
        text = _TEX.sub("", text)
    closed = {name.lower() for slash, name, _, _ in _TAG.findall(text) if slash}

    def replacement(tag: re.Match[str]) -> str:
        name, local_name, is_empty = tag[2].lower(), tag[3].lower(), tag[4]
        is_markup = name in closed or is_empty or name in _NEVER_CLOSED or name.startswith(("jats:", "mml:"))
        if not is_markup or name in _NOT_PROSE:
            return tag[0]
        return " " if _is_block(local_name) else gap

    return _TAG.sub(replacement, _CRAMPED.sub(_spaced, text))


def _spaced(emphasis: re.Match[str]) -> str:
    text, (start, end) = emphasis.string, emphasis.span()
    before = " " if start and _ends_a_word(text, start - 1) else ""
    return before + emphasis[0] + (" " if _starts_a_word(text, end) else "")
