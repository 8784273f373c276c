from datetime import date, datetime

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

from pgrdv import InputError, PgrdvWarning, kep
from pgrdv.epochs import to_date, to_mjd, to_mjds, warn_of_odd_epochs


@pytest.mark.parametrize(
    "j2000",
    [
        51544.5,
        "51544.5",
        "2000-01-01T12:00",
        "2000-01-01T13:00+01:00",
        datetime(2000, 1, 1, 12),
        pd.Timestamp("2000-01-01T13:00+01:00"),
        np.datetime64("2000-01-01T12", "ns"),
        kep.core().epoch(0.5),
        Time("J2000", scale="tt"),
        51544.5 * u.day,
    ],
    ids=lambda epoch: type(epoch).__name__,
)
def test_j2000_is_mjd_51544_and_a_half(j2000):
    assert to_mjd(j2000) == 51544.5
    assert to_mjds([[j2000, 1]]).tolist() == [[51544.5, 1]]


def test_arrays_of_epochs_keep_their_shape():
    days = pd.date_range("2000-01-01", periods=2)
    for epochs in (days, days.to_series(), days.values, days.tz_localize("UTC"), Time(days.values)):
        assert to_mjds(epochs).tolist() == [51544, 51545]


@given(st.dates())
def test_a_date_comes_back_from_its_mjd(day):
    assert to_date(to_mjd(day)) == day.isoformat()
    assert to_mjd(day) == (day - date(2000, 1, 1)).days + 51544


@pytest.mark.parametrize(
    "bad",
    [
        "soon",
        "2030-02-30",
        "nan",
        float("inf"),
        None,
        True,
        10**400,
        5 * u.h,
        pd.NaT,
        np.datetime64("NaT", "s"),
        np.timedelta64(5, "D"),
    ],
    ids=lambda bad: type(bad).__name__,
)
def test_what_is_no_epoch_is_refused_by_name(bad):
    with pytest.raises(InputError, match="--epoch"):
        to_mjd(bad, "--epoch")
    for epochs in (bad, [62000.0, bad]):
        with pytest.raises(InputError, match="--epoch"):
            to_mjds(epochs, "--epoch")


def test_a_julian_date_is_pointed_out_under_the_name_of_its_argument():
    with pytest.warns(PgrdvWarning, match="Julian dates.*give departure 64874"):
        warn_of_odd_epochs(2464874.5, 2464874.5, [64328.0], "departure")
