import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishcast import FishcastError, FishcastWarning
from fishcast._support.text import read_table, read_text, write_csv

CLEAN = "year,recruits\n2001,1234.5\n2002,80\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "table.csv"

    def read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path, ["year", "recruits"], **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n")),
        "year;recruits\n2001;1234,5\n2002;80\n",
        "sep=;\nYear;RECRUITS\n2001;1.234,5\n;\n2002;80\n",
        "year;recruits\n2001;1\u202f234,5\n2002;80\n",
        "year;recruits\n2001;1234.5\n2002;80\n",
        "year\trecruits\n2001\t1,234.5\n2002\t80\n",
        'year,recruits\n2001,"1234,5"\n2002,80\n',
        "  year   recruits\n  2001     1234.5\n  2002       8e1\n",
        '"","year","recruits"\n"1",2001,1234.5\n"2",2002,80\n',
        "Recruits by year\n\n# from the VPA\n Recruits , Year ,note\n1234.5,2001,a\n80,2002\n",
        "Recruits by year\nyear,recruits\n2001,1234.5\n2002,80",
        'year,recruits,note\n2001,1234.5,"two\n""lines"""\n#2003,5\n#Check!\n2002,80,5" mesh\n',
        "year,recruits\n2001,1234.5\nyear,recruits\n２００２,80\n\x1a",
    ],
)
def test_every_ordinary_form_reads_as_the_clean_one(read, content):
    table = read(content)
    assert table["year"].tolist() == [2001, 2002]
    assert table["recruits"].tolist() == [1234.5, 80]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("year;recruits\n2001;1.234\n", 'line 2, column "recruits": "1.234" may have a decimal'),
        ('year,recruits\n2001,"1,234"\n', "decimal mark or a thousands separator"),
        ("year;recruits\n2001;1,5\n2002;2,5\n2003;3.5\n", "line 4.*another decimal mark"),
        ("year,recruits\n2001,1234,5\n", "line 2: the row has more cells"),
        ("year,recruits\n2001,\n", "line 2.*an empty cell"),
        ("year,recruits\n\n2001,inf\n", 'line 3.*"inf" is not a number'),
        ("year,recruits\n2001,1_000\n", "is not a number"),
        ("year,recruits\n2001,5\n#N/A,6\n", 'line 3.*"#N/A" is not a number'),
        ("year;recruits\n2001;5\n#BEZUG!;6\n", 'line 3.*"#BEZUG!" is not a number'),
        ('year,recruits,note\n2001,5,"new\n2002,6,\n', "line 2: a quotation mark is left open"),
        ('year,recruits,note\n2001,5,"a\n2002,6,"b\n', "line 2: a quotation mark is left open"),
        ('year,recruits\n2001,5\n# so, "x\n2002,6\n', "line 3: a quotation mark is left open"),
        ("year,recruit\n2001,5\n", 'no column "recruits"'),
        ("year,recruits,Year\n2001,5,2002\n", 'two columns are "year"'),
        ("year,recruits\n", "no rows"),
        ("\n", "is empty"),
        (b"PK\x03\x04...", "spreadsheet"),
        ("é à\nyear,recruits\n".encode() + b"\xff", "line 3: a character is not UTF-8"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_what_is_ambiguous_or_broken_is_refused_with_its_place(read, content, message):
    with pytest.raises(FishcastError, match=f"table.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [("pêche côtière", "cp1252"), ("Bergen–Tromsø", "cp1252"), ("はえ縄", "cp932")],
)
def test_a_code_page_is_guessed_aloud(tmp_path, text, encoding):
    (tmp_path / "a").write_bytes(text.encode(encoding))
    with pytest.warns(FishcastWarning, match="not UTF-8"):
        assert read_text(tmp_path / "a") == text


def test_a_name_that_reads_as_a_comment_is_pointed_out(read):
    with pytest.warns(FishcastWarning, match='"#1 trawl" are comments'):
        read("fleet,year,recruits\n#1 trawl,1,2\nline,1,2\n", optional=["fleet"], text=["fleet"])


def test_a_huge_file_is_refused(tmp_path):
    (tmp_path / "a").write_bytes(b"1" * 2001)
    with pytest.raises(FishcastError, match="larger than the limit of 2 kB"):
        read_text(tmp_path / "a", max_bytes=2000)


@given(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=5), st.sampled_from(",;\t"))
def test_numbers_keep_every_digit(read, values, separator):
    mark = "," if separator == ";" else "."
    rows = [f"2001{separator}{value!r}".replace(".", mark) for value in [0.5, *values]]
    table = read("\n".join([f"year{separator}recruits", *rows]))
    assert table["recruits"].tolist() == [0.5, *values]


@given(
    st.binary(max_size=12) | st.text(',;\t"\n .-e1', max_size=12).map(str.encode),
    st.integers(0, 34),
)
@pytest.mark.filterwarnings("ignore::fishcast.FishcastWarning")
def test_damage_ends_in_a_table_or_our_error(read, noise, place):
    try:
        table = read(CLEAN.encode()[:place] + noise + CLEAN.encode()[place:])
    except FishcastError as error:
        assert "table.csv" in str(error)
    else:
        assert table.notna().all(axis=None)


def test_a_spreadsheet_takes_no_text_for_a_formula(tmp_path):
    write_csv(pd.DataFrame({"=a": ["=1+1", "@é"], "b": [-1.5, 2]}), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text("utf-8-sig") == "'=a,b\n'=1+1,-1.5\n'@é,2.0\n"
