from pathlib import Path

import pytest
from element_sets import THREE_LINES

import pgrdv


@pytest.fixture(autouse=True)
def _satellites(_empty_folder):
    Path("trio.tle").write_text(THREE_LINES, encoding="utf-8")


def test_a_catalogue_is_shown_filtered_and_written_in_kilometres(command):
    run = command("catalog trio.tle --out high.csv --where", "apogee > 30000")
    assert "3 bodies in Earth orbit (SGP4) Where apogee > 30000: 2 bodies Read as: TLE" in run.said
    assert "perigee (km) apogee (km)" in run.said
    written = pgrdv.read_catalog("high.csv")
    assert written.fingerprint == pgrdv.read_catalog("trio.tle")[[41001, 270123]].fingerprint


def test_the_model_the_flights_and_the_window_follow_from_the_file(command):
    run = command("solve --catalog demo-debris --sequence 1,2")
    assert run.status == 0
    assert "Window: MJD 62000 to 62365 (2028-08-17 to 2029-08-17), by default" in run.said
    assert "flights of 2 to 60 days by default" in run.said
    assert "model j2" in run.said


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--start earth", "These bodies orbit Earth"),
        ("--mu 1.327e20", "Leave out --mu"),
        ("--model lambert", "the only model is j2"),
    ],
)
def test_a_heliocentric_flag_is_refused_with_its_cause(command, flags, cause):
    run = command(f"search --catalog trio.tle --targets 2 {flags}")
    assert run.status == 2
    assert cause in run.err
