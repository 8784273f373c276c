"""JPL's ELEMENTS, the MPC's comets, Lowell, OrbFit, NeoWs, DES and SpOC, on invented bodies."""

import datetime
import io
import json
import math
import pickle
import sys

import numpy as np
import pytest

import pgrdv
from pgrdv import CatalogError, PgrdvWarning, kep

pytestmark = pytest.mark.filterwarnings("error")

AU = 149597870691.0
ORBIT = [60340, 2.5, 0.125, 5.25, 100.5, 200.25, 300.75]
#: When it passed perihelion, by Gauss's constant: 2020-10-11.
TP = 60340 - 300.75 / (0.9856076686 / 2.5**1.5)
DAY = 11 + TP % 1
ANGLES = "  5.25000 200.25000 100.50000"
OEF = "format = 'OEF2.0'\nrectype = '{}' ! type\n{}refsys = ECLM J2000\nEND_OF_HEADER\n"
VARPI, NODE, HALF = math.radians(300.75), math.radians(100.5), math.tan(math.radians(5.25 / 2))
EQU = f"2.5 {0.125 * math.sin(VARPI)} {0.125 * math.cos(VARPI)} "
EQU += f"{HALF * math.sin(NODE)} {HALF * math.cos(NODE)} 241.5"
KEP, COM = "2.5 0.125 5.25 100.5 200.25 300.75", f"2.1875 0.125 5.25 100.5 200.25 {TP}"
NEOWS = {
    "id": "2000007",
    "name": "7 Alba (A900 AA)",
    "orbital_data": {
        "epoch_osculation": "2460340.5",
        "eccentricity": ".125",
        "semi_major_axis": "2.5",
        "inclination": "5.25",
        "ascending_node_longitude": "100.5",
        "perihelion_argument": "200.25",
        "mean_anomaly": "300.75",
    },
}
NUMBERED = (
    " Num   Name              Epoch      a          e        i         w        Node        M        "
    " H   Ref\n------ ----------------- ----- ---------- ---------- --------- --------- --------- "
    f"----------- ----- ------\n     7 Alba              60340  2.5000000 0.12500000 {ANGLES} "
    "300.7500000  9.50 JPL 12\n"
)
FILES = {
    "ELEMENTS.NUMBR": ("7", NUMBERED),
    "ELEMENTS.NUMBR without its ruler": (
        "7",
        "\n".join(" ".join(x.split()) for x in NUMBERED.splitlines()[::2]),
    ),
    "ELEMENTS.UNNUM": (
        "2031 AB12",
        "Designation  Epoch     a          e        i         w        Node        M         H   Ref\n"
        "----------- ----- ---------- ---------- --------- --------- --------- ----------- ----- ------\n"
        f"2031 AB12   60340  2.5000000 0.12500000 {ANGLES} 300.7500000       JPL 12\n",
    ),
    "ELEMENTS.COMET": (
        "P/2020 T1",
        "Num  Name                 Epoch      q           e        i         w        Node          "
        "Tp       Ref\n----------------------- ------- ----------- ---------- --------- --------- --------- "
        f"-------------- ---\n    P/2020 T1 (Alba 3)    60340  2.18750000 0.12500000 {ANGLES} "
        f"202010{DAY:08.5f} JPL 7\n",
    ),
    "CometEls": (
        "P/2020 T1-B",
        f"    PK20T01b  2020 10 {DAY:7.4f}  2.187500  0.125000  200.2500  100.5000    5.2500  "
        f"20240131   9.5  4.0  {'P/2020 T1-B (Alba)':57}MPC 1\n",
    ),
    "comets as JSON": (
        "900P",
        json.dumps(
            [
                {"Designation_and_name": "900P/Alba", "Perihelion_dist": 2.1875, "e": 0.125, "i": 5.25}
                | {"Node": 100.5, "Peri": 200.25, "Epoch_year": 2024, "Epoch_month": 1, "Epoch_day": 31}
                | {"Year_of_perihelion": 2020, "Month_of_perihelion": 10, "Day_of_perihelion": DAY}
            ]
        ),
    ),
    "astorb": (
        "7",
        f"{7:6} {'Alba':18} {'A. N. Other':15}  9.50  0.15 {'':15} {'   0' * 6}  1234  567 20240131 "
        "300.750000 200.250000 100.500000  5.250000 0.12500000   2.50000000 20240101 1.0E-02\n",
    ),
    "cat": ("2031 AB12", OEF.format("1L", "elem = 'KEP'\n") + f"! Name\n2031AB12 60340.0 {KEP} 9.5 0.15 0"),
    "equinoctial cat": ("7", OEF.format("1L", "elem = 'EQU'\n") + f"'7' 60340.0 {EQU} 9.5 0.15"),
    "ke1": (
        "7",
        OEF.format("ML", "") + f"7\n! Keplerian\n KEP {KEP}\n MJD 60340.0 TDT\n MAG 9.5 0.15\n COV 1 2 3\n",
    ),
    "eq1": (
        "2031 AB12",
        OEF.format("ML", "") + f"2031AB12\n EQU {EQU}\n MJD 60340.0 TDT\n LSP 0 0 6\n! RMS 1\n",
    ),
    "cometary": ("7", OEF.format("ML", "") + f"7\n COM {COM}\n MJD 60340.0 TDT\n"),
    "NeoWs lookup": ("7", json.dumps(NEOWS)),
    "NeoWs browse": ("7", json.dumps({"page": {}, "near_earth_objects": [NEOWS]})),
    "NeoWs feed": ("7", json.dumps({"element_count": 1, "near_earth_objects": {"2024-01-31": [NEOWS]}})),
    "DES": ("S1", f"!!OID FORMAT q e i Omega argperi t_p H t_0 INDEX N_PAR\nS1 COM {COM} 9.5 60340 1 6"),
    "DES without a header": ("S1", f"S1 KEP {KEP} 9.5 60340 1 6 -1 MOPS"),
    "Sorcha": ("S1", f"ObjID FORMAT a e inc node argPeri ma epochMJD_TDB\nS1 KEP {KEP} 60340"),
    "Skyfield": (
        "2014 MT69",
        "designation_packed,epoch_packed,semimajor_axis_au,eccentricity,inclination_degrees,"
        "longitude_of_ascending_node_degrees,argument_of_perihelion_degrees,mean_anomaly_degrees\n"
        f"K14M69T,K241V,{KEP.replace(' ', ',')}",
    ),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_publishers_file_gives_its_orbit(read, kind):
    body, text = FILES[kind]
    catalog = read(text)
    assert list(catalog) == [body]
    assert catalog.elements[0] == pytest.approx(ORBIT, abs=2e-5)


def test_a_ruler_keeps_a_blank_cell_from_shifting_the_rest(read):
    row = NUMBERED.splitlines()[-1].replace("7 Alba", "8 Bibi").replace("0.12500000", " " * 10)
    with pytest.warns(PgrdvWarning, match="line 4, e is missing"):
        assert list(read(NUMBERED + row)) == ["7"]


def test_a_comet_without_an_epoch_is_dated_by_its_perihelion(read):
    catalog = read(FILES["CometEls"][1].replace("20240131", " " * 8))
    assert (catalog.epoch[0], catalog.M[0]) == pytest.approx((TP, 0), abs=1e-4)


def test_rows_of_one_des_file_may_hold_different_elements(read, states):
    ecliptic, equatorial = (
        " ".join(map(str, (states(e)[0] / [[AU], [AU / 86400]]).flat)) for e in (False, True)
    )
    sets = {"COM": COM, "KEP": KEP, "CAR": ecliptic, "CAREQ": equatorial}
    text = "".join(f"{kind.lower()} {kind} {six} 9.5 60340 1 6 -1 MOPS\n" for kind, six in sets.items())
    assert read(text).elements == pytest.approx(np.array([ORBIT] * 4), abs=1e-6)
    with pytest.raises(CatalogError, match="barycentric"):
        read(text.replace(" KEP", " BKEP"))


def test_a_feed_without_orbits_says_how_to_get_them(read):
    with pytest.raises(CatalogError, match="detailed=true"):
        read(json.dumps({"near_earth_objects": {"2024-01-31": [{"id": "1", "name": "x"}]}}))


def test_spoc_bodies_are_where_pykep_puts_them_and_bring_their_rules(read):
    rows = [[1.5e7, 0.01, i, 0.5, 1.5, 2.5] for i in (1.0, 3.141592654, 4.0, -0.01)]
    text = "c made up\np kttsp 2.0 0.001 200.0 100.0 600.0 5\nc\n" + "\n".join(
        " ".join(map(str, r)) for r in rows
    )
    catalog, pk = read(text), kep.core()
    assert list(catalog) == ["0", "1", "2", "3"]
    for row, planet in zip(rows, kep.to_planets(catalog), strict=True):
        a, e, i, node, argp, mean = row
        position, _ = pk.par2ic([a, e, i % math.tau, node, argp, pk.m2f(mean, e)], 4.9048695e12)
        assert planet.eph(2.0)[0] == pytest.approx(position, abs=1e-3)
    rules = {"window": (51546, 51746), "tof": (0.001, 200), "leg_dv_max": 100, "exceptions": (5, 600)}
    joined = pgrdv.Catalog.concat(catalog.take([0]), catalog.where("i > 90"))
    for kept in (catalog, pickle.loads(pickle.dumps(joined))):
        assert (kept.rules, kept.radius) == (rules, 1737400)
    assert catalog.fingerprint == pgrdv.Catalog(catalog.ids, catalog.elements, mu=catalog.mu).fingerprint
    with pytest.raises(CatalogError, match="six numbers"):
        read(text.replace(" 5\n", "\n"))


def test_a_workbook_is_read_from_the_sheet_that_has_orbits(read, monkeypatch):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Notes on the targets"])
    sheet = book.create_sheet("Orbits")
    for row in (
        ["Targets"],
        [],
        ["Name", "Epoch", "a", "e", "i", "node", "argp", "M"],
        ["Åsa, 2nd", datetime.date(2024, 1, 31), *ORBIT[1:]],
    ):
        sheet.append(row)
    book.save(stream := io.BytesIO())
    catalog = read(stream.getvalue())
    assert (list(catalog), catalog.elements.tolist()) == (["Åsa, 2nd"], [ORBIT])

    book.copy_worksheet(sheet)
    book.save(stream := io.BytesIO())
    with pytest.warns(PgrdvWarning, match="Only.*'Orbits'.*not.*Copy"):
        read(stream.getvalue())
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(CatalogError, match="pip install openpyxl"):
        read(stream.getvalue())
