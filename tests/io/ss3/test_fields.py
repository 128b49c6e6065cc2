import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fishcast._support.errors import FishcastError
from fishcast.io.ss3.fields import Fields, in_compiled_code
from fishcast.io.ss3.tables import Table, number

FINITE = st.floats(allow_nan=False, allow_infinity=False, min_value=-1e308, max_value=1e308)


def column(words):
    return Table("here", ["x"], "\n".join(words).encode()).numbers(["x"])[0]


@settings(max_examples=80)
@given(st.lists(FINITE, min_size=1), st.sampled_from(["g", ".3E", ".17g", "+.2e", ".9g"]))
def test_numbers_are_those_that_python_reads(values, form):
    words = [format(value, form) for value in values]
    np.testing.assert_allclose(column(words), [float(word) for word in words], rtol=4e-16)


def test_six_digits_of_an_ordinary_size_are_read_exactly():
    words = [f"{value:g}" for value in np.random.default_rng(0).lognormal(0, 6, 70_000)]
    words += ["6.4218e-006", "1.09837e+007", "0", "7", "-0.5", ".5", "5.", "4294967296", "007"]
    assert column(words).tolist() == [float(word) for word in words]


@settings(max_examples=200)
@given(st.text("0123456789.eE+-x", min_size=1, max_size=7))
def test_a_word_is_a_number_only_if_python_says_so(word):
    try:
        expected = float(word)
    except ValueError:
        if word not in ("-", "--"):
            with pytest.raises(FishcastError, match="cannot be read"):
                column(["1.5", word])
    else:
        expected = expected if np.isfinite(expected) else np.nan
        np.testing.assert_allclose(column(["1.5", word]), [1.5, expected], rtol=4e-16)


@given(st.text("0123456789.eE+-_ nainf", max_size=6))
def test_a_single_word_is_a_number_only_if_it_is_a_finite_decimal(word):
    is_decimal = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", word)
    expected = float(word) if is_decimal and np.isfinite(float(word)) else np.nan
    np.testing.assert_equal(number(word.encode()), expected)


def test_what_is_not_finite_is_nan():
    words = ["_", "NA", "-", "1.#INF", "-1.#IND", "1.#QNAN", "-nan(ind)", "nan", "-nan", "inf"]
    assert np.isnan(column([*words, "1e999"])).all()


def test_the_row_at_fault_is_quoted():
    table = Table("here", ["yr", "0", "1"], b"2001 1 2\n\n2002 1 2x\n2003 1 2\n")
    with pytest.raises(FishcastError, match=r"here has a row .* starting '2002 1 2x'"):
        table.by_age(["yr"], 2)


WORDS = st.one_of(
    st.text("0123456789.eE+-_\xe9", min_size=1, max_size=18),
    st.from_regex(r"-?[0-9]{0,9}\.?[0-9]{0,9}([eE][-+]?[0-9]{0,4})?", fullmatch=True),
    FINITE.map("{:g}".format),
)


@settings(max_examples=150)
@given(st.lists(st.tuples(WORDS, st.sampled_from([" ", "\t ", "\n", "\r\n\n", "\0", ""]))))
def test_compiled_code_gives_the_same_bits(words):
    text = "".join(word + gap for word, gap in words).encode("latin-1")

    def read(compiled):
        with in_compiled_code(compiled):
            fields = Fields(text)
            every = np.arange(fields.widths.sum())
            values = fields.numbers(every)
        rows = fields.first.tolist(), fields.widths.tolist()
        return rows, fields.words(every), [value.hex() for value in values.tolist()]

    assert read(True) == read(False)
