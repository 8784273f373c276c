from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pgrdv import InputError
from pgrdv.epochs import to_date, to_mjd


@pytest.mark.parametrize(
    "j2000", [51544.5, "51544.5", "2000-01-01T12:00", "2000-01-01T13:00+01:00", datetime(2000, 1, 1, 12)]
)
def test_j2000_is_mjd_51544_and_a_half(j2000):
    assert to_mjd(j2000) == 51544.5


@given(st.dates())
def test_a_date_comes_back_from_its_mjd(day):
    assert to_date(to_mjd(day)) == day.isoformat()
    assert to_mjd(day) == (day - date(2000, 1, 1)).days + 51544


@pytest.mark.parametrize("bad", ["soon", "2030-02-30", "nan", float("inf"), None, True, 10**400])
def test_what_is_no_epoch_is_refused_by_name(bad):
    with pytest.raises(InputError, match="--epoch"):
        to_mjd(bad, "--epoch")
