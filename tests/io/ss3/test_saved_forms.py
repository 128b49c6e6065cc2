"""Reports as people save them, and as accidents leave them."""

import gzip
import hashlib
import lzma
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ss3_reports import LAST, Stock, report_text

from fishcast import FishcastError
from fishcast.io.ss3 import limits, read_arrays

STOCK = Stock(lengths=(0.5, 0.5), areas=2, discards=True, varying_movement=True)
TEXT = report_text(STOCK).encode()
OLD_TEXT = report_text(Stock(old=True, sexes=2, pope=True)).encode()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "Report.sso"

    def read(content):
        path.write_bytes(content)
        return read_arrays(path)

    return read


def assert_same(report, clean):
    np.testing.assert_equal(report[:3], clean[:3])


def with_field(row_start, at, word, text=TEXT):
    """The text with one field changed, in the first row that matches."""
    row = re.search(rb"\n(%b.*)" % row_start, text)
    fields = row[1].split()
    fields[at] = word
    return text[: row.start(1)] + b" ".join(fields) + text[row.end(1) :]


FORMS = {
    "gzip": gzip.compress,
    "xz": lzma.compress,
    "CRLF": lambda text: text.replace(b"\n", b"\r\n"),
    "CRLF twice": lambda text: text.replace(b"\n", b"\r\r\n"),
    "CR": lambda text: text.replace(b"\n", b"\r"),
    "blank lines": lambda text: b"\n\n" + text.replace(b"\n", b"\n \n\n"),
    "trailing spaces": lambda text: text.replace(b"\n", b" \t \n"),
    "indented": lambda text: text.replace(b"\n", b"\n  "),
    "tabs": lambda text: text.replace(b" ", b"\t"),
    "no last newline": bytes.rstrip,
    "end-of-file mark": lambda text: text + b"\x1a",
    "UTF-8 with a mark": lambda text: text.decode().encode("utf-8-sig"),
    "UTF-16": lambda text: text.decode().encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.decode().encode("utf-16-be"),
    "NA for _": lambda text: re.sub(rb"(?<= )_(?=\s)", b"NA", text),
    "-nan(ind) for _": lambda text: re.sub(rb"(?<= )_(?=\s)", b"-nan(ind)", text),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("text", [TEXT, OLD_TEXT], ids=["3.30", "3.24"])
def test_any_saved_form_reads_like_the_clean_one(read, form, text):
    saved = FORMS[form](text)
    report = read(saved)
    assert report.checksum == hashlib.sha256(saved).hexdigest()
    assert_same(report, read(text))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Pêche_côtière", "latin-1"),
        ("Embarcação", "latin-1"),
        ("Þorskanet_Å", "latin-1"),
        ("Cœur", "cp1252"),
        ("はえ縄", "cp932"),
        ("定置網", "cp932"),
        ("F1_網", "cp932"),
        ("まき網_à", "utf-8"),
    ],
)
def test_fleet_names_in_any_encoding(read, name, encoding):
    report = read(TEXT.replace(b"trawl", name.encode(encoding)))
    assert report.coords["fleet_name"][1].tolist() == [name, "line"]


@pytest.mark.parametrize("word", [b"1.#INF", b"-1.#IND", b"-nan(ind)", b"-3"])
@pytest.mark.parametrize(
    ("row", "place"),
    [
        (rb"1 1 1 1 1 2004 1 2004 B", "NUMBERS_AT_AGE"),
        (rb"1 1 1 XX XX 1 2004", "CATCH_AT_AGE"),
        (rb"bodywt 1 2004", "a catch weight"),
        (rb"Fecund NA 2004", "the fecundity at age"),
    ],
)
def test_the_history_must_be_finite(read, row, place, word):
    with pytest.raises(FishcastError, match=rf"Report.sso: {place} "):
        read(with_field(row, -2, word))


def test_a_forecast_that_broke_down_is_left_out(read):
    report = read(with_field(rb"1 1 1 1 1 2010 1 2010 B", -2, b"-nan(ind)"))
    assert report.coords["f_year"][1][-1] == 2009
    assert "2010" in report.attrs["notes"]


def test_a_gradient_that_is_not_a_number_counts_as_not_converged(read):
    assert read(TEXT.replace(b"Level: 1e-05", b"Level: -1.#IND")).variables["gradient"] == np.inf


def test_an_age_without_a_catch_weight_has_the_stocks(read):
    # Fleet 1 fishes area 1 alone, and no fish of age 0 are there before they settle.
    stock = Stock(spawning_time=0.5, settlements=((1, 1, 1),))
    text = with_field(b"bodywt 1 %d" % LAST, -6, b"-nan(ind)", report_text(stock).encode())
    assert read(text).variables["catch_weight"][7, 0, 0, 0] == stock.weight(1, 0)[0]


def test_a_catch_that_is_not_the_reports_own_total_is_refused(read):
    with pytest.raises(FishcastError, match="for fleet 1 in season 1 of 2004"):
        read(with_field(rb"1 1 1 XX XX 1 2004", -2, b"1.5"))


@pytest.mark.parametrize("title", [b"TIME_SERIES B", b"NUMBERS_AT_AGE", b"CATCH_AT_AGE"])
def test_a_table_that_lacks_its_last_years_is_not_a_shorter_history(read, title):
    start = TEXT.index(b"\n" + title)
    end = TEXT.index(b"\n\n", start)
    table = re.sub(rb"\n.* (2008|2009|2010) .*", b"", TEXT[start:end])
    with pytest.raises(FishcastError, match="truncated or damaged"):
        read(TEXT[:start] + table + TEXT[end:])


@pytest.mark.parametrize("share", np.linspace(0.02, 0.98, 25))
def test_a_cut_report_is_refused(read, share):
    listed = TEXT.replace(b"X TIME_SERIES", b"Y MEAN_BODY_WT(begin) report:48")
    cut = listed[: int(share * len(listed))]
    for text in (cut, cut[: cut.rindex(b"\n") + 1]):
        with pytest.raises(FishcastError, match="truncated"):
            read(text)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"year,ssb\n2001,5\n", "is not a Stock Synthesis report"),
        (bytes(range(256)) * 9, "is not a Stock Synthesis report"),
        (gzip.compress(TEXT)[:-20], "cannot be decompressed"),
        (lzma.compress(TEXT)[:-20], "cannot be decompressed"),
        (TEXT.replace(b"V3.30.22.1", b"V3.01a"), "Stock Synthesis 3.01a, which is too old"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_refused_with_the_cause(read, content, cause):
    with pytest.raises(FishcastError, match=f"Report.sso .*{cause}"):
        read(content)


def test_a_missing_file_or_a_folder(tmp_path):
    with pytest.raises(FishcastError, match="no such file"):
        read_arrays(tmp_path / "absent.sso")
    with pytest.raises(FishcastError, match="is not a file"):
        read_arrays(tmp_path)


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.sso").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(FishcastError, match="larger than the limit of 1 GB"):
        read_arrays(tmp_path / "huge.sso")


def test_a_file_that_swells_without_end_is_refused(read):
    with pytest.raises(FishcastError, match="decompresses to more than"):
        read(gzip.compress(bytes(10_000_000)) * 500)


@pytest.mark.parametrize(
    ("at", "word", "what"),
    [(0, b"70000", "areas"), (1, b"900000000", "years"), (3, b"365", "seasons")],
)
def test_a_dimension_beyond_its_limit_is_refused(read, at, word, what):
    with pytest.raises(FishcastError, match=rf"{what}, and the limit is"):
        read(with_field(b"1 2004 TIME", at, word))


WORDS = [
    b"",
    b"0",
    b"-1",
    b"3",
    b"1e308",
    b"1e-320",
    b"99999999999",
    b"nan",
    b"_",
    b"x",
    b"\0",
    b"\xff",
]


@st.composite
def accidents(draw):
    """A report with some lines cut, swapped, repeated or corrupted."""
    lines = draw(st.sampled_from([TEXT, OLD_TEXT])).split(b"\n")
    random = draw(st.randoms(use_true_random=True))
    for _ in range(random.randint(1, 3)):
        worded = [at for at, line in enumerate(lines) if line[:1].isupper()]
        near_a_title = min(random.choice(worded or [0]) + random.randrange(3), len(lines) - 1)
        at = random.choice([near_a_title, random.randrange(len(lines))])
        to = at + random.choice([1, 2, 50])
        match random.randrange(6):
            case 0:
                lines[at:to] = [b""]
            case 1:
                lines[at:to] *= 2
            case 2:
                lines[at:to] = random.sample(lines[at:to], len(lines[at:to]))
            case 3:
                lines[at:] = [lines[at][: random.randrange(60)]]
            case _:
                fields = lines[at].split() or [b""]
                fields[random.randrange(len(fields))] = random.choice(WORDS)
                lines[at] = b" ".join(fields)
    return b"\n".join(lines)


@given(accidents())
@settings(max_examples=250)
@pytest.mark.filterwarnings("error")
def test_any_accident_ends_in_a_whole_history_or_our_error(read, text):
    try:
        report = read(text)
    except FishcastError as error:
        assert "Report.sso" in str(error)
        return
    assert report.attrs["last_year"] == LAST
    assert report.coords["f_year"][1].tolist()[:8] == list(range(2001, LAST + 1))
    for name in ("f", "natural_mortality", "fecundity", "catch_weight", "settlement", "weight"):
        values = report.variables[name]
        assert np.isfinite(values).all() and (values >= 0).all(), name
