import re
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

from fishcast.io.ss3.sections import Sections

LINES = st.sampled_from(
    [b"MOVEMENT", b" \tMOVEMENT report:13", b"1 MOVEMENT", b"", b" 1 2", b"-1 2", b"# note", b"\r"]
)
ROWS = st.sampled_from([0, 1, 700, 43_690]).map(lambda count: b"1 2 3\n" * count)


@settings(max_examples=60)
@given(st.lists(st.tuples(ROWS, LINES), max_size=6), st.integers(0, 300_000))
def test_skipping_numbered_rows_finds_what_a_plain_search_does(parts, start):
    text = b"Convergence_Level\n" + b"".join(rows + line + b"\n" for rows, line in parts)
    sections = Sections(text, Path("Report.sso"))
    title = re.search(rb"\n[ \t]*(MOVEMENT)\s", text)
    assert sections.start("MOVEMENT") == (title and title.start(1))
    assert sections.numbered_rows(start) == re.split(rb"\n[ \t]*[A-Za-z#]", text[start:])[0]
