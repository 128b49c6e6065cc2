import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fishcast import FishcastError, FishcastWarning
from fishcast._support.charsets import read_text
from fishcast._support.text import read_table, write_csv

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
        '"year" "recruits"\n"1" 2001 1234.5\n"2" 2002 80\n',
        '"year","recruits"\n"7",2001,1234.5\n"9",2002,80\n',
        '"year"\t"recruits"\n"a"\t2001\t1234,5\n"b"\t2002\t80\n',
        "  year recruits\n1 2001   1234.5\n2 2002     80.0\n",
        "Year,Recruits (thousands),Recruits (CV)\n2001,1234.5,0.1\n2002,80,0.2\n",
        "Year   Recruits ['000]\n2001   1234.5\n2002   80\n",
        'Year,"Recruits (age 1, x1000)"\n2001,1234.5\n2002,80\n',
        f"```\n{CLEAN}```\n",
        "# year recruits\n2001 1234.5\n2002 80\n",
        "year,recruits_thousands\n2001,1234.5\n2002,80\n",
        "year\trecruits\n2001\t1.234,5\n2002\t80\n",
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
        ("year\trecruits\n2001\t12.500\n2002\t800\n", '"12.500" may have a decimal mark'),
        ("year recruits\n2001 12.500\n", '"12.500" may have a decimal mark'),
        ("year|recruits\n2001|１２．５００\n", "may have a decimal mark"),
        ("year,recruits\n2001, -   \n", '"-" may mean zero or no value'),
        ("year ssb recruits\n2001 5 6\n2002 7\n", "line 3: the row has 2 cells of the header's 3"),
        ("year\t\trecruits\n2001\t\t6\n2002\t7\n", "line 3: a value has no heading"),
        ("year,recruits\n1,2,5\n2,3,5\n", "line 2: the row has more cells"),
        ("year,recruits\n2001,5\nabc,6\n", '"abc" is not a number'),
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
    [
        ("pêche côtière", "cp1252"),
        ("Bergen–Tromsø", "cp1252"),
        ("はえ縄", "cp932"),
        ("１９７０,５", "cp932"),
    ],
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


@pytest.mark.parametrize(
    "content",
    [
        "year    ssb  recruits\n2001  51113    363640\n2002           164391\n2003  36159\n",
        "year  ssb    recruits\n2001  51113  363640\n2002         164391\n2003  36159\n",
        "year,ssb,recruits\n2001,51113,363640\n2002,–,164391\n2003,36159,-\n",
    ],
)
def test_a_gap_stays_in_its_column(read, content):
    table = read(content, optional=["ssb"], blank=["ssb", "recruits"])
    np.testing.assert_array_equal(table["ssb"], [51113, np.nan, 36159])
    np.testing.assert_array_equal(table["recruits"], [363640, 164391, np.nan])


def test_a_short_row_is_pointed_out(read):
    with pytest.warns(FishcastWarning, match='line 3: the row is short, so "recruits" is taken'):
        read("year,ssb,recruits\n2001,5,6\n2002,7\n", optional=["ssb"], blank=["recruits"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{CLEAN}Total,1314.5\n", r'line 4 \("Total 1314.5"\) as a total'),
        (f"{CLEAN}Mean 2001-2002,657\n", "line 4.* as a total"),
        (f"{CLEAN}\nSource: working group, 2024, table 3\n", "line 5.* as a note"),
        (f"{CLEAN}* provisional,\nPrepared in 2024,\n", "line 4.* as a note, line 5.* as a note"),
        (CLEAN.replace(",", " ") + "Source: working group 2024", "line 4.* as a note"),
        (CLEAN.replace("\n", "\n,thousands\n", 1), "line 2.* as a row of units"),
        (CLEAN.replace("\n", "\n(yr),('000)\n", 1), "line 2.* as a row of units"),
        (CLEAN.replace("\n", "\n,-\n", 1), "line 2.* as a row of units"),
        ("year,recruits (millions)\n2001,1.2345\n2002,0.08\n", "multiplied by 1000"),
        ("year,recruits\nunit,fish\n2001,1234500\n2002,80000\n", "multiplied by 0.001"),
        (CLEAN.replace("recruits", "recruits (index)"), "no known unit for it"),
    ],
)
def test_notes_totals_and_units_are_allowed_for_aloud(read, content, message):
    with pytest.warns(FishcastWarning) as caught:
        table = read(content)
    assert re.search(message, "\n".join(str(one.message) for one in caught))
    assert table["year"].tolist() == [2001, 2002]
    np.testing.assert_allclose(table["recruits"], [1234.5, 80])
