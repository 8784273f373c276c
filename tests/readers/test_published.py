"""The real catalogues, against plain readings of their text."""

import csv
import json
import warnings

import numpy as np
import pytest

import pgrdv

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*rounded elements")


@pytest.mark.parametrize(
    ("file", "size", "positions"),
    [
        ("gtoc2.txt", 911, (7, 1, 2, 3, 4, 5, 6)),
        ("gtoc3.txt", 140, (-7, -6, -5, -4, -2, -3, -1)),
        ("gtoc4.txt", 1436, (1, 2, 3, 4, 5, 6, 7)),
        ("gtoc5.txt", 7075, (0, 1, 2, 3, 5, 4, 6)),
        ("gtoc7.txt", 16256, (1, 2, 3, 4, 6, 5, 7)),
        ("formats/astdys.cat", 10, (1, 2, 3, 4, 5, 6, 7)),
    ],
)
def test_every_row_of_a_spaced_table_is_read(data, file, size, positions):
    rows = [line.replace("'", "").split() for line in (data / file).read_text().splitlines()]
    rows = [row for row in rows if row and row[0][0].isdigit()]
    catalog = pgrdv.read_catalog(data / file)
    assert len(catalog) == size
    assert catalog.elements.tolist() == [[float(row[at]) for at in positions] for row in rows]
    assert list(catalog) == [str(n) if file == "gtoc5.txt" else row[0] for n, row in enumerate(rows, 1)]


def test_one_asteroid_has_nearly_one_orbit_in_every_catalogue(data):
    files = ["gtoc5.txt", "formats/mpc_nea.txt", "formats/sbdb_query.csv"]
    orbits = [pgrdv.read_catalog(data / file)["geographos"].elements[0, 1:6] for file in files]
    assert np.abs(orbits - pgrdv.read_catalog(data / "gtoc4.txt")[1620].elements[0, 1:6]).max() < 0.5


def test_mpcorb_agrees_with_its_own_readable_columns(data):
    with pytest.warns(pgrdv.PgrdvWarning, match=r"left out 1 row.*line 11488"):
        catalog = pgrdv.read_catalog(data / "mpcorb_sample.dat")
    lines = [
        line
        for line in (data / "mpcorb_sample.dat").read_text().splitlines()
        if line[20:22] in ("J9", "K0", "K1", "K2")
    ]
    readable = [line[166:194].strip() for line in lines]
    assert list(catalog) == [text[1:].split(")")[0] if text[0] == "(" else text for text in readable]
    assert catalog.elements[:, [6, 5, 4, 3, 2]].tolist() == [
        [*map(float, line[26:79].split())] for line in lines
    ]
    assert catalog.a == pytest.approx(
        [(0.9856076686 / float(line[80:91])) ** (2 / 3) for line in lines], rel=1e-3
    )
    assert catalog[[1, 541132]].names.tolist() == ["Ceres", "Leleakuhonua"]
    assert catalog["ceres"].epoch[0] == 61200


@pytest.mark.parametrize("file", ["sbdb_query.csv", "sbdb_all_fields.csv", "sbdb_no_epoch.csv"])
def test_every_row_of_a_jpl_export_is_read(data, file):
    path = data / "formats" / file
    rows = list(csv.DictReader(path.read_text().splitlines()))
    catalog = pgrdv.read_catalog(path, epoch=None if "epoch" in rows[0] else 61000)
    assert list(catalog) == [row["full_name"].split()[0] for row in rows]
    assert catalog.elements[:, 1:].tolist() == [
        [float(row[k]) for k in ("a", "e", "i", "om", "w", "ma")] for row in rows
    ]
    assert catalog.epoch.tolist() == [
        float(row.get("epoch_mjd", row.get("epoch.mjd", 61000))) for row in rows
    ]


def test_a_jpl_reply_is_read(data):
    path = data / "formats" / "sbdb_object.json"
    by_label = {
        item["label"]: float(item["value"]) for item in json.loads(path.read_text())["orbit"]["elements"]
    }
    ida = pgrdv.read_catalog(path)["ida"]
    assert list(ida) == ["243"]
    assert ida.elements[0, 1:].tolist() == [by_label[k] for k in ("a", "e", "i", "node", "peri", "M")]


@pytest.mark.parametrize("file", ["gtoc5.txt", "mpcorb_sample.dat", "formats/sbdb_all_fields.csv"])
def test_a_real_catalogue_survives_export(data, tmp_path, file):
    with warnings.catch_warnings(action="ignore", category=pgrdv.PgrdvWarning):
        catalog = pgrdv.read_catalog(data / file)
    catalog.to_csv(tmp_path / "out.csv")
    np.testing.assert_equal(pgrdv.read_catalog(tmp_path / "out.csv").to_dict(), catalog.to_dict())
