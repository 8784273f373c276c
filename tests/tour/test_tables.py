import csv
import io
from dataclasses import replace

import pytest
from made_up import ENGINE, fleet, renamed
from ruled import lunar_tour, ruled_tour


def test_the_table_has_every_id_date_and_figure_within_80_columns():
    result = renamed(fleet(2, 4, stay=30, **ENGINE), "2014 MT69")
    text = str(result)
    for visit in (visit for tour in result.tours for visit in tour.visits):
        (line,) = [line for line in text.splitlines() if f" {visit.id} " in line]
        assert line.split()[-2:] == [f"{visit.dv:.2f}", f"{visit.mass:.1f}"]
    assert "2028-08-17" in text
    assert f"Total delta-v: {result.total_dv:.2f} m/s" in text
    assert max(map(len, text.splitlines())) <= 80


def test_a_long_id_is_never_cut():
    assert "x" * 200 in str(renamed(fleet(), "x" * 200))


def test_a_tour_knows_its_epochs_duration_and_final_mass():
    (tour,) = fleet(1, 3, stay=30, **ENGINE).tours
    first, middle, last = tour.visits
    assert tour.epochs == [first.departure, middle.arrival, last.arrival]
    assert (tour.duration, tour.final_mass) == (last.arrival - first.departure, last.mass)


@pytest.mark.parametrize(("status", "other"), [("estimated", "verified"), ("verified", "estimated")])
def test_every_form_says_whether_low_thrust_figures_are_estimated_or_verified(status, other):
    tour = replace(fleet(**ENGINE).tours[0], status=status)
    for text in (str(tour), repr(tour), tour._repr_html_(), tour.to_csv()):
        assert status in text
        assert other not in text


def test_a_fleet_is_verified_only_when_every_tour_is():
    result = fleet(2, **ENGINE)
    assert (
        replace(result, tours=(replace(result.tours[0], status="verified"), result.tours[1])).status
        == "estimated"
    )


def test_a_name_stays_text_in_the_terminal_html_and_csv():
    result = renamed(fleet(), "=<b>\x1b[31m$x$")
    result = replace(result, runners_up=result.tours)
    assert "\x1b" not in str(result) + result._repr_html_() + result.to_csv()
    assert "<b>" not in result._repr_html_()
    assert "&lt;b&gt;" in result._repr_html_()
    row = list(csv.DictReader(io.StringIO(result.to_csv())))[1]
    assert row["id"][:2] == row["name"][:2] == "'="


def test_csv_has_a_row_for_each_visit_at_full_precision(tmp_path):
    result = fleet(2, 3, stay=30)
    result.to_csv(tmp_path / "r.csv")
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text().splitlines()))
    visits = [visit for tour in result.tours for visit in tour.visits]
    assert [(row["id"], float(row["dv"])) for row in rows] == [(visit.id, visit.dv) for visit in visits]
    assert [row["spacecraft"] for row in rows] == list("111222")
    assert float(rows[2]["tof"]) == visits[2].arrival - visits[1].departure


def test_a_shared_start_counts_once_in_the_total_value():
    result = fleet(1, 3, value="mass")
    tour = replace(result.tours[0], visits=tuple(replace(v, value=2.0) for v in result.tours[0].visits))
    other = replace(tour, visits=(tour.visits[0], *(replace(v, id=v.id + "b") for v in tour.visits[1:])))
    assert "Total mass: 10" in " ".join(str(replace(result, tours=(tour, other))).split())


def test_waits_revolutions_groups_and_masses_have_columns():
    rules = {"stay": 5, "wait": 40, "revolutions": 2, "groups": "family", "isp": 3000, "dry_mass": 900}
    tour = ruled_tour(days=[200, 1000, 1600], waits=[0, 12, 40], **rules)
    tour = replace(tour, visits=tuple(replace(visit, group=f"g{visit.id}") for visit in tour.visits))
    rows = list(csv.DictReader(io.StringIO(tour.to_csv())))
    # The bodies' year has 671 days.
    assert [row["revolutions"] for row in rows] == ["", "0", "1", "2"]
    assert [float(row["wait"]) for row in rows[1:3]] == [12, 40]
    assert (rows[3]["group"], float(rows[3]["mass"])) == ("g3", pytest.approx(900))
    (line,) = [line for line in str(tour).splitlines() if " g2 " in line]
    assert line.split()[-5:-2] == ["40.0", "1000.0", "1"]


def test_a_long_tour_of_short_flights_is_abridged_and_shows_minutes():
    tour = lunar_tour(250)
    lines = str(tour).splitlines()
    assert len(lines) < 50
    assert max(map(len, lines)) <= 80
    assert lines[5].split()[2:4] == ["2000-01-01", "00:30"]
    assert " 0.020 " in lines[5]
    assert len(tour.to_csv().splitlines()) == 251


def test_how_the_search_settled_is_said_under_the_total():
    text = str(replace(fleet(), run={"settled": {"summary": "It has settled."}}))
    assert text.endswith("(exact)\n\nIt has settled.")
