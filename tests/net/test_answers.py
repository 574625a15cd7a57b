"""What an error's message quotes of a server's page."""

import pytest

from harvester._net.answers import Answer


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("<title>502 Bad Gateway</title><h1>502 Bad Gateway</h1><hr>nginx", "502 Bad Gateway nginx"),
        ("<title>Archive</title><style>p {}</style><p>Down for repairs", "Archive Down for repairs"),
        ("<title>Down &amp; out</title>", "Down & out"),
        ("<p>Try later", "Try later"),
    ],
)
def test_a_title_is_quoted_once(page, words):
    assert Answer(502, "https://example.org/", page.encode()).words == words
