from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

import pgrdv


@pytest.mark.parametrize(
    ("expression", "rows"),
    [
        ("2.2 < a < 3 and e < 0.1", [1]),
        ("a < 2.6 or a > 3 and e > 0.5", [0]),
        ("(a < 2.6 OR a > 3) AND e > .2", [2]),
        ("not I >= 5.25", [2]),
        ("a * (1 - e) > 2.3", [1, 2]),
        ("-a ** 2 < -7 and 2 ^ 3 ^ 2 = 512", [1, 2]),
        ("a - 1 - 1 < 0.6 and 8 / 4 / 2 == 1", [0]),
        ("abs(node - 100) < 1e0", [0]),
        ("sin(i) > 0.2", [1]),
        ("class == 'mba'", [0, 2]),
        ("`class` not in ('MBA', \"APO\")", [1]),
        ("id in [7, 120]", [0, 1]),
        ("id < 100", [0]),
        ("id == '2031 AB12'", [2]),
        ("H != 9.5", [1]),
        ("H < 99", [0, 1]),
        ("Q > 3.5", [2]),
        ("a > 9", []),
    ],
)
def test_a_filter_keeps_the_rows_that_pass(trio, expression, rows):
    assert list(trio.where(expression)) == trio.ids[rows].tolist()


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("", "ends too soon"),
        ("a <", "ends too soon"),
        ("(a < 3", "ends too soon"),
        ("a", "where a test should"),
        ("a < 3 and e", "where a test should"),
        ("a < 3 & e < 1", "'&' is out of place"),
        ("a < 2,5", "',' is out of place"),
        ("diameter > 1", "no column 'diameter'"),
        ("class > 1", "text as a number"),
        ("a.__class__ == 1", "no column"),
        ("(" * 500 + "a < 1" + ")" * 500, "nested"),
        ("-" * 5000 + "a < 1", "nested"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_filter_is_refused_with_its_cause(trio, expression, cause):
    with pytest.raises(pgrdv.CatalogError, match=f"--where.*{cause}"):
        trio.where(expression)


def test_a_filter_is_never_run_as_python(trio, tmp_path):
    with pytest.raises(pgrdv.CatalogError, match="no function 'open'"):
        trio.where(f"open('{tmp_path / 'made'}', 'w')")
    assert not (tmp_path / "made").exists()


PIECES = "a e name id 1 9e999 .5 'x' ` ( ) [ ] , < == + - * / ** % and or not in abs ² . '"


@given(st.lists(st.sampled_from(PIECES.split()), max_size=7).map(" ".join) | st.text())
def test_any_filter_gives_some_of_the_bodies_or_our_error(chain, expression):
    with suppress(pgrdv.CatalogError):
        assert set(chain.where(expression)) <= set(chain)
