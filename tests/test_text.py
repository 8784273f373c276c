import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgrdv.text import csv_cell, from_csv_cell, plain

awkward = st.text("'=+-@ \t\r\na1", max_size=6) | st.text()


@given(st.text())
def test_plain_text_has_no_control_character(text):
    assert not {unicodedata.category(letter) for letter in plain(text)} & {"Cc", "Zl", "Zp"}


def test_plain_disarms_escapes_and_keeps_words_and_accents():
    assert plain("\x1b[2JŠteins\u202e\r\n2867\x9b") == "[2JŠteins 2867"


@pytest.mark.parametrize("formula", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "  =1"])
def test_a_formula_goes_behind_an_apostrophe(formula):
    assert csv_cell(formula) == "'" + formula


@pytest.mark.parametrize("name", ["Ceres", "2014 MT69", "'Aylo'chaxnim", "6344 P-L", ""])
def test_an_ordinary_name_is_its_own_cell(name):
    assert csv_cell(name) == from_csv_cell(name) == name


@given(awkward)
def test_a_cell_reads_back_as_the_same_text(text):
    assert from_csv_cell(csv_cell(text)) == text
