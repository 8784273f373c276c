"""No fallback is silent, and no flag is advised that does not help."""

import re
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

import pgrdv
from pgrdv import CatalogError, PgrdvWarning
from pgrdv.cli import main

pytestmark = pytest.mark.filterwarnings("error")

HEADER, ROW = "epoch,a,e,i,om,w,ma", "60340,2.5,0.125,5.25,100.5,200.25,300.75"


@pytest.mark.parametrize(
    ("headings", "cells", "body"),
    [
        ("pdes,prefix", "2010 A2,P", "P/2010 A2"),
        ("pdes,full_name", "2019 Y4-B,C/2019 Y4-B (ATLAS)", "C/2019 Y4-B"),
        ("pdes,prefix", "1P,P", "1P"),
        ("pdes", "2010 A2", "2010 A2"),
        ("name", "2014 MU69 (Arrokoth)", "2014 MU69"),
        ("targetname", "Hale-Bopp (C/1995 O1)", "C/1995 O1"),
        ("designation", "CK15A020", "C/2015 A2"),
        ("id", "23.000000000000", "23"),
        ("id", "2.300000000000e+01", "23"),
        ("Debris ID", "2001", "2001"),
    ],
)
def test_an_id_is_kept_whole_and_its_column_is_named(read, headings, cells, body):
    catalog = read(f"{headings},{HEADER}\n{cells},{ROW}")
    assert list(catalog) == [body]
    assert catalog.read_as == {"ID": f"column {headings.split(',')[0]!r}", "epoch": "column 'epoch'"}


def test_the_summary_says_what_served_as_the_id_and_the_epoch(tmp_path, capsys):
    (path := tmp_path / "moons.csv").write_text("a (km),e,i,om,w,ma\n7000,0.125,5.25,100.5,200.25,300.75")
    assert main(["catalog", str(path), "--epoch", "60000", "--mu", "3.986e14"]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert "IDs from row numbers; epochs from --epoch" in shown
    assert "a 7,000 to 7,000 km" in shown


def test_a_mean_anomaly_that_goes_unused_is_pointed_out(read):
    with pytest.warns(PgrdvWarning, match="dated by 'tp'.*HEADING=epoch"):
        assert read(f"{HEADER.replace('epoch', 'when')},tp\n{ROW},59000").epoch[0] == 59000


@pytest.mark.parametrize("identity", [{}, {"id": [1, 2, 3], "name": "Alba"}])
def test_a_body_followed_through_time_is_one_body_without_an_id_to_say_so(read, identity):
    days = np.array([0, 10, 400])
    table = identity | dict(zip(HEADER.split(","), map(float, ROW.split(",")), strict=True))
    table |= {"epoch": 60340 + days, "ma": (300.75 + days * 0.9856076686 / 2.5**1.5) % 360}
    with pytest.warns(PgrdvWarning, match="1 body at several epochs"):
        assert pgrdv.read_catalog(table).epoch.tolist() == [60340]
    assert len(pgrdv.read_catalog(table | {"ma": [0.123, 120.456, 240.789]})) == 3


def test_rounded_elements_are_pointed_out_with_their_precision(read):
    frame = pd.DataFrame(pgrdv.datasets.demo_belt(20).to_dict())
    with pytest.warns(PgrdvWarning, match=r"a to 0\.01 AU and angles to 0\.01 degrees.*keep every digit"):
        read(frame.round(2).to_csv(index=False))
    with pytest.warns(PgrdvWarning, match=r"a to 0\.001 AU.*full precision.*full-prec=true"):
        read(f"{HEADER}\n2460340.5,2.513,0.1251,5.21,100.52,200.27,300.71")
    assert len(read(frame.round(5).to_csv(index=False))) == 20
    assert len(pgrdv.read_catalog(pgrdv.datasets.gtoc12_chain().to_dict())) == 9


@pytest.mark.parametrize(
    "row",
    [
        "8797,3.74e8,0.125,0.09163,1.75406,3.49502,5.24908",
        "2024.08,3.74e11,0.125,5.25,100.5,200.25,300.75",
        "01/02/2024,7000,0.001,98,100.5,200.25,300.75",
    ],
)
def test_every_flag_that_is_advised_reads_the_file(read, row):
    with pytest.raises(CatalogError) as refusal:
        read(f"{HEADER}\n{row}")
    for command in str(refusal.value).split("Pass ")[1].removesuffix(".").split(" or "):
        options = {flag.replace("-", "_"): value for flag, value in re.findall(r"--(\S+) (\S+)", command)}
        catalog = read(f"{HEADER}\n{row}", **options)
        assert catalog.radius < catalog.a[0] * 1.5e11 < 1e12


def test_no_flag_is_advised_for_columns_that_have_slipped(read):
    with pytest.raises(CatalogError, match="No flag") as refusal:
        read(f"{HEADER}\n2.5,0.125,5.25,100.5,200.25,300.75,9.5")
    assert "--units" not in str(refusal.value)


def test_a_small_table_loads_nothing_heavy(tmp_path):
    (path := tmp_path / "one.csv").write_text(f"{HEADER}\n{ROW}")
    heavy = {"numba", "scipy", "matplotlib", "pandas", "astropy", "numpy.ma", "pgrdv.readers.formats.mpcorb"}
    code = f"import sys, pgrdv.cli as c; assert not c.main(['catalog', {str(path)!r}])"
    code += f"; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("set()\n")


CASES = {
    "ELEMENTS.NUMBR": ("1 2 24", {"epoch": 61200, "a": 3.1440, "e": 0.1154, "i": 0.7366}),
    "ELEMENTS.COMET": ("4P 2P 1P", {"epoch": 39857, "q": 0.574716, "e": 0.967943}),
    "horizons_eros_ecl.txt": ("433", {"a": 1.45827, "i": 10.82918, "node": 304.40103, "argp": 178.66533}),
    "horizons_eros_icrf.txt": ("433", {"a": 1.45827, "i": 10.82918, "node": 304.40103, "argp": 178.66533}),
    "horizons_eros_km.txt": ("433", {"a": 1.45827}),
    "horizons_range.txt": ("1", {"epoch": 59740}),
    "horizons_two.txt": ("433 1", {"a": 2.766381}),
    "horizons_text.txt": ("1", {"epoch": 59740, "a": 2.766381}),
    "mixed_units.ecsv": ("2063 1221 433", {"M": 326.3705}),
    "sbdb_comets.csv": ("P/2010_A2 P/2010_H5 P/2016_G1 2016", {"a": 3.13}),
    "neocc.cat": ("6344_P-L 2015_GZ 433", {"a": 1.458085}),
    "neocc_433.ke1": ("433", {"epoch": 61000, "a": 1.458121}),
    "astroquery_elements.csv": ("15788 15789 15760", {"epoch": 56220, "M": 20.1446}),
    "oorb.des": ("S120001 S120002 S120000", {"epoch": 54466, "q": 2.726805, "node": 97.17989}),
    "CometEls.txt": ("323P-B 1P", {"epoch": 59608, "q": 0.60207, "node": 58.9646}),
    "astorb.dat": ("1927_LA 1", {"epoch": 61300, "a": 2.765922, "argp": 73.20809}),
    "neows.json": ("433", {"epoch": 59000, "M": 271.0717}),
    "skyfield_mpcorb.csv": ("1995_CR2 1995_FB21 697402", {"epoch": 49760, "a": 2.314868}),
    "sorcha_cart.csv": ("S100cuQfa S100cuQia S100cuQja", {"epoch": 54800}),
}


@pytest.mark.parametrize("file", CASES)
def test_real_rows_give_their_published_values(data, file):
    """The values are those of the last ID."""
    ids, values = CASES[file]
    ids = [body.replace("_", " ") for body in ids.split()]
    with warnings.catch_warnings(
        action="ignore" if file in ("horizons_range.txt", "CometEls.txt") else "error"
    ):
        catalog = pgrdv.read_catalog(data / "cases" / file)
    assert sorted(catalog) == sorted(ids)
    assert {key: catalog[ids[-1]].column(key)[0] for key in values} == pytest.approx(values, abs=5e-5)


def test_real_files_that_need_a_word_get_it(data):
    for file in ("horizons_eros_ssb.txt", "sorcha_bcom.csv"):
        with pytest.raises(CatalogError, match="barycentric"):
            pgrdv.read_catalog(data / "cases" / file)
    with pytest.warns(PgrdvWarning, match="full precision"):
        pgrdv.read_catalog(data / "formats" / "sbdb_query.csv")
    assert next(iter(pgrdv.read_catalog(data / "cases" / "gtoc13_comets.csv", epoch=60000))) == "2001"
    reading = {"columns": "id,epoch,a,e,i,node,argp,M", "units": "m,rad,mjd2000", "mu": 3.986004418e14}
    assert list(pgrdv.read_catalog(data / "gtoc9" / "debris.txt", **reading)) == [*map(str, range(123))]
    sizes = [len(pgrdv.read_catalog(data / "spoc4" / f"{name}.kttsp")) for name in ("easy", "medium", "hard")]
    assert sizes == [49, 181, 1051]


@pytest.mark.parametrize("frame", ["ecl", "icrf"])
def test_eros_costs_the_same_in_either_frame(data, frame):
    catalog = pgrdv.read_catalog(data / "cases" / f"horizons_eros_{frame}.txt")
    tour = pgrdv.solve(catalog, ["earth", 433], pgrdv.Mission(window=(62000, 63000), tof=(100, 400)))
    assert tour.dv == pytest.approx(9353.68, abs=0.1)
