import json
import math
import warnings
from datetime import date, timedelta

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time
from hypothesis import given
from hypothesis import strategies as st

from pgrdv import Mission, MissionError, PgrdvWarning
from pgrdv.mission import KEYS

WINDOW = (62000, 64200)
ENGINE = {"thrust": 0.3, "isp": 3000, "mass": 2000}


def test_dates_numbers_and_lists_are_normalised():
    given = Mission(
        ["2028-08-17", date(2034, 8, 26)],
        np.array([80, 400]),
        " Flyby",
        start=np.int64(7),
        must_visit=[1, " 2014 MT69", 1],
        exclude="4, 5",
        targets=9.0,
        cover=np.True_,
    )
    clean = Mission(
        WINDOW,
        kind="flyby",
        start="7",
        must_visit=("1", "2014 MT69"),
        exclude=("4", "5"),
        targets=9,
        cover=True,
    )
    assert given == clean
    assert json.dumps(given.to_dict()) == json.dumps(clean.to_dict())


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"window": (64200, 62000)}, "--window ends at 62000"),
        ({"window": (62000, math.nan)}, "--window is nan"),
        ({"window": 62000}, "--window .* two values"),
        ({"window": (0, 1e6)}, "--window .* limit"),
        ({"window": (2030, 2036)}, "write dates such as 2030-01-01"),
        ({"window": (62000, 62600), "targets": 12}, r"880 days \(11 flights of 80\), but the window has 600"),
        ({"stay": 300, "targets": 9}, r"2740 days \(8 flights of 80 and 7 stays of 300\)"),
        ({"tof": (400, 80)}, "--tof is reversed"),
        ({"tof": (0, 80)}, "--tof .* above zero"),
        ({"tof": (80, math.inf)}, "--tof .* finite"),
        ({"kind": "flybye"}, "Did you mean 'flyby'"),
        ({"kind": "flyby", "stay": 5}, "Drop --stay"),
        ({"stay": -1}, "--stay"),
        ({"vinf": "fast"}, "--vinf"),
        ({"dv_max": math.inf}, "--dv-max"),
        ({"targets": 1}, "--targets"),
        ({"targets": 4.5}, "--targets"),
        ({"targets": 10**9}, "--targets .* limit of 2000"),
        ({"spacecraft": 0}, "--spacecraft"),
        ({"cover": "no"}, "--cover .* true or false"),
        ({"start": 1.5}, "--start"),
        ({"start": 1, "exclude": [1]}, "--start and --exclude"),
        ({"must_visit": [1, 2], "exclude": [2]}, "'2' is in both"),
        ({"must_visit": [1, 2, 3], "start": 4, "targets": 3}, "only 2 besides the start"),
        ({"cover": True, "value": "H"}, "--cover .* --value"),
        ({"thrust": 0.3}, "Add --isp and --mass"),
        ({**ENGINE, "dry_mass": 2500}, "no propellant"),
        ({**ENGINE, "thrust": 0}, "--thrust"),
        ({"kind": "flyby", "wait": 5}, "Drop --wait"),
        ({"wait": -1}, "--wait"),
        ({"revolutions": 1.5}, "--revolutions"),
        ({"end": 1, "exclude": [1]}, "--end and --exclude"),
        ({"start": 1, "end": 1, "targets": 2}, "counts both ends"),
        ({"must_visit": [2, 3], "start": 1, "end": 1, "targets": 3}, "only 1 besides the start and end"),
        ({"kind": "flyby", "vinf_end": 5}, "Add --final-rendezvous"),
        ({"launch_by": "2020-01-01"}, "before --window opens"),
        ({"duration": 500, "targets": 9}, "640 days .* --duration is 500"),
        ({"minimise": "time", "day_cost": 1}, "--minimise time .* --day-cost"),
        ({"minimise": "time", "value": "H"}, "--minimise time and --value"),
        ({"minimise": "tme"}, "Did you mean 'time'"),
        ({"exceptions": (1, 600)}, "--leg-dv-max, which is not given"),
        ({"exceptions": (1, 100), "leg_dv_max": 100}, "a higher limit"),
        ({"drop": 30}, "--drop needs --isp"),
        ({"dry_mass": 30}, "--dry-mass needs --isp"),
        ({"isp": 320}, "Add --dry-mass or --mass"),
        (
            {**ENGINE, "revolutions": 1, "either_way": True},
            "--revolutions and --either-way are not supported",
        ),
        ({**ENGINE, "minimise": "time", "kind": "flyby"}, "--minimise time is not supported with an engine"),
        ({"stay": 5 * u.kg}, "--stay is in kg"),
        ({"vinf": timedelta(1)}, "--vinf .* span of time"),
        ({"wait": np.timedelta64(1, "M")}, "no fixed length"),
    ],
)
def test_a_bad_mission_is_refused_with_its_cause(fields, words):
    with pytest.raises(MissionError, match=words):
        Mission(**{"window": WINDOW, **fields})


def test_a_tour_that_fills_the_window_exactly_fits():
    mission = Mission((0, 4 * 100.1 + 3 * 0.7), (100.1, 100.1), stay=0.7, targets=5)
    with pytest.raises(MissionError, match="6 targets need"):
        mission.check_fits(6)


def test_with_cover_targets_is_only_an_upper_limit():
    assert Mission((0, 200), cover=True, targets=50).most_targets == 3


def test_the_budget_follows_the_rocket_equation():
    mission = Mission(WINDOW, **ENGINE, dry_mass=2000 / math.e)
    assert mission.budget == pytest.approx(29419.95)
    assert mission.replace(dv_max=5000).budget == 5000


def test_engine_keys_are_written_only_with_an_engine():
    assert not Mission(WINDOW).to_dict().keys() & {*ENGINE, "dry_mass"}
    assert Mission(WINDOW, **ENGINE).to_dict().items() >= ENGINE.items()


def test_a_mission_without_the_further_rules_is_written_without_them():
    assert list(Mission(WINDOW).to_dict())[-1] == "revisits"
    assert list(Mission(WINDOW, wait=5).to_dict())[-2:] == ["revisits", "wait"]


def test_units_are_converted():
    given = Mission(
        Time(WINDOW, format="mjd"),
        [1920, 9600] * u.h,
        stay=timedelta(hours=36),
        wait=np.timedelta64(12, "h"),
        vinf=2 * u.km / u.s,
        isp=5 * u.min,
        dry_mass=2 * u.t,
    )
    assert given == Mission(WINDOW, stay=1.5, wait=0.5, vinf=2000, isp=300, dry_mass=2000)


def test_a_misspelt_key_suggests_the_right_one():
    with pytest.raises(MissionError, match="Did you mean 'spacecraft'"):
        Mission(WINDOW).replace(spacecrafts=2)
    with pytest.raises(MissionError, match="Did you mean 'dv_max'"):
        Mission.from_dict({"window": WINDOW, "dvmax": 1})


scalars = st.none() | st.booleans() | st.integers(-2, 12) | st.integers() | st.floats() | st.text(max_size=4)


@given(st.dictionaries(st.sampled_from(KEYS), scalars | st.lists(scalars, max_size=3), max_size=2))
def test_any_values_give_our_error_or_a_mission_that_survives_json(fields):
    try:
        mission = Mission.from_dict({"window": WINDOW, **fields})
    except MissionError:
        return
    assert Mission.from_dict(json.loads(json.dumps(mission.to_dict(), allow_nan=False))) == mission


@pytest.mark.parametrize(
    ("window", "words"),
    [
        ((2462000.5, 2464200.5), "Julian dates.*--window 62000 64200"),
        ((10456, 12656), "MJD2000.*--window 62000 64200"),
        ((93325, 95000), "100 years"),
    ],
)
def test_a_window_on_another_scale_is_pointed_out(window, words):
    with pytest.warns(PgrdvWarning, match=words):
        Mission(window).warn_of_odd_window(np.full(5000, 56800.0))


@pytest.mark.parametrize(("window", "epochs"), [(WINDOW, [56800.0]), ((546, 2400), [0.0]), (WINDOW, [])])
def test_a_window_near_the_elements_passes_in_silence(window, epochs):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Mission(window).warn_of_odd_window(np.array(epochs))
    assert not caught
