"""Language tags as BCP 47 writes them."""

import re
from functools import lru_cache

_TAG = re.compile(r"([a-z]{2,3})((?:-[a-z0-9]{1,8}){0,8})")
# Withdrawn codes, and two that the library would turn into a neighbouring language.
_CODES = {"iw": "he", "in": "id", "ji": "yi", "tgl": "tl", "hbs": "sh"}


@lru_cache(1024)
def language_tag(sent: str) -> str:
    """`eng` and `EN` are `en`, and `en_us` is `en-US`. What is no tag stays as it was sent."""
    if not (found := _TAG.fullmatch(sent.strip().lower().replace("_", "-"))):
        return sent
    code, rest = found.groups()
    if code == "und":  # undetermined
        return "none"
    if not rest and len(code) == 2:
        return _CODES.get(code, code)
    from langcodes import Language  # slow to import, and most sources have no need of it
    from langcodes.tag_parser import LanguageTagError

    try:
        code = _CODES.get(code) or (len(code) == 3 and Language.get(code).language) or code
        language = Language.get(code + rest, normalize=False)
        return language.to_tag() if language.is_valid() else sent
    except LanguageTagError:
        return sent
