import csv
import io

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from zoomstudio.experiments.spreadsheet import to_csv

NAMES = st.text('a1=+-@;,"\t\r\n ＝', max_size=8)


def cells(text, separator):
    return [cell for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator) for cell in row]


@pytest.mark.parametrize("separator", ",;\t")
@settings(max_examples=200)
@given(first=NAMES, second=NAMES)
@example(first="a;=1+1;.png", second='x;"=1+1";')
@example(first="-1", second="line\n=1+1")
def test_no_name_becomes_a_formula(separator, first, second):
    text = to_csv([(first, 2.5, second + ".png", 1)] * 2)
    assert [cell for cell in cells(text, separator) if cell.lstrip().startswith(tuple("=+-@＝"))] == []


@given(name=NAMES)
def test_nothing_but_apostrophes_is_added(name):
    assert cells(to_csv([(name, "x")]), ",")[0].replace("'", "") == name


def test_numbers_and_ordinary_names_are_untouched():
    assert to_csv([("a-b; c+d.png", -1.5, "-12", "-1.2e+05")]) == "a-b; c+d.png,-1.5,-12,-1.2e+05\r\n"
