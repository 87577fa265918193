import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from engine import InputError
from engine.readers.industry import read_industry
from engine.readers.knmi import read_knmi
from engine.readers.rivm import read_rivm
from engine.readers.table import open_table
from tests.support.folder import knmi_text, rivm_text

RIVM = rivm_text("NO2", ["10.5;;-0.4", ";12.25;-999", "8;10;3"], pd.date_range("2019-07-13", periods=3, freq="h"))
SPELLINGS = {
    "as published": RIVM.encode("latin-1"),
    "utf-8 with a mark": RIVM.encode("utf-8-sig"),
    "utf-16": RIVM.encode("utf-16"),
    "windows lines and empty rows": (RIVM + ";;;;;;;\n\n").replace("\n", "\r\n").encode(),
    "tabs": RIVM.replace(";", "\t").encode(),
    "decimal commas": RIVM.replace("10.5", "10,5").replace("12.25", "12,25").replace("-0.4", "-0,4").encode(),
    "iso dates": RIVM.replace("20190713 ", "2019-07-13T").replace(":00;", ":00:00+01:00;").encode(),
    "dutch dates": RIVM.replace("20190713", "13-7-2019").encode(),
    "lower case under a title": ("My data\n\n" + RIVM.lower()).encode(),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_rivm_however_it_was_saved(tmp_path, spelling):
    (tmp_path / "f.csv").write_bytes(SPELLINGS[spelling])
    read = read_rivm(tmp_path / "f.csv")
    assert read.component == "NO2"
    assert read.values.index[0] == pd.Timestamp("2019-07-12 23:00")  # UTC+1 in summer too
    assert_array_equal(read.values[["A1", "B2"]], [[10.5, -0.4], [12.25, np.nan], [9, 3]])
    assert read.stations.loc["A1", ["lon", "lat"]].tolist() == [4.48, 51.915]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("12.25", "twelve", "line 6, column A1: 'twelve' is not a number"),
        ("µg/m³", "ppb", "'ppb' is not µg/m³"),
        ("20190713", "02-03-2019", "day-month or month-day"),
        ("20190713 03:00", "20190714 02:00", "whole hour"),
        ("Latitude,Longitude", "", "Latitude"),
        ("Begindatumtijd", "Start", "no column Begindatumtijd"),
        ("8;10;3", "8;10;3;4", "line 7: 9 values under 8"),
    ],
)
def test_rivm_faults_are_named(tmp_path, old, new, cause):
    (tmp_path / "f.csv").write_text(RIVM.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_rivm(tmp_path / "f.csv")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234,5", "2"], [1234.5, 2]),
        (["1,234.5", "2,000"], [1234.5, 2000]),
        (["0,123", "1.234"], [0.123, 1234]),
        (["1 234", "NA"], [1234, np.nan]),
        (["1,234", "2"], "decimal or a thousands mark"),
        (["1.234", "2"], "decimal or a thousands mark"),
        (["1,5", "2.5"], "another decimal mark"),
    ],
)
def test_numbers_are_read_or_refused_but_never_guessed(tmp_path, cells, expected):
    (tmp_path / "t.csv").write_text("a;b\n" + "".join(f"x;{cell}\n" for cell in cells))
    table = open_table(tmp_path / "t.csv", ["a", "b"], "a table")
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            table.numbers("b")
    else:
        assert_array_equal(table.numbers("b"), expected)


def test_knmi_hours_end_and_codes_are_not_directions(tmp_path):
    rows = [
        "344,20190101, 1,360, 40,-12",
        "344,20190101, 2,990, 10, 5",
        "344,20190101, 3, 0, 0, 5",
        "344,20190101,24, , 30, 5",
    ]
    with zipfile.ZipFile(tmp_path / "w.zip", "w") as archive:
        archive.writestr("w.txt", knmi_text(rows))
    weather = read_knmi(tmp_path / "w.zip")
    assert weather.index.hour.tolist() == [0, 1, 2, 23]
    assert_array_equal(
        weather[["direction", "speed", "temperature"]].T,
        [[360, np.nan, np.nan, np.nan], [4, 1, 0, np.nan], [-1.2, 0.5, 0.5, 0.5]],
    )


def test_a_broken_zip_is_named(tmp_path):
    (tmp_path / "w.zip").write_text("<html>")
    with pytest.raises(InputError, match=r"Cannot read .*w\.zip"):
        read_knmi(tmp_path / "w.zip")


def test_real_weather_without_wind_is_refused(shared):
    with pytest.raises(InputError, match="no column DD, FH"):
        read_knmi(next((shared / "samples/weather").glob("KNMI_hourly_temp*")))


def test_our_nox_is_rivm_s_own(shared):
    no, no2, nox = (read_rivm(shared / f"samples/measurements/2024_06_{c}.csv").values for c in ("NO", "NO2", "NOx"))
    assert np.nanmedian(abs(no2 + no * 46.0055 / 30.006 - nox)) < 0.03


def test_real_double_columns_are_merged(shared):
    path = shared / "samples/measurements/2022_NO.csv"
    raw = pd.read_csv(path, sep=";", skiprows=9, encoding="latin-1")
    station = next(name[:-2] for name in raw if name.endswith(".1"))
    assert_allclose(read_rivm(path).values[station], raw[[station, f"{station}.1"]].mean(axis=1))


def test_real_industry_adds_up_to_the_published_total(shared):
    table = read_industry(shared / "rijnmond/industry/ERCompanyLevel.csv")
    near = table.query("year == 2019 and 55000 <= x <= 105000 and 420000 <= y <= 450000")
    assert near["kg"].sum() == pytest.approx(10_765_000, rel=1e-4)
