"""Predicted against recorded dates of re-entry, for the HEO objects of a file of element sets that have come down.

python benchmarks/reentry.py ../shared/data/catalog/20171220.3le SATCAT.csv SW-All.csv
"""

import argparse
import csv
from pathlib import Path

import numpy as np
from screening_vs_astroz import FIELDS

from highwatch.compute.dynamics import ForceModel, states_at
from highwatch.compute.earth.atmosphere import SpaceWeather
from highwatch.compute.earth.time import DAY_S, tt_from_unix
from highwatch.compute.element_sets import ElementSets
from highwatch.compute.evolution import Start, fit_element_sets
from highwatch.schemas.reading import read_file

UNIX_EPOCH_MJD = 40587
FRESH_DAYS = 30


def read_weather(path):
    rows = [row for row in csv.DictReader(path.read_text().splitlines()) if row["AP_AVG"]]
    days = np.array([row["DATE"] for row in rows], dtype="datetime64[D]").astype(int) + UNIX_EPOCH_MJD
    columns = ([float(row[name]) for row in rows] for name in ("F10.7_OBS", "F10.7_OBS_CENTER81", "AP_AVG"))
    return SpaceWeather(days, *columns)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("elements", "satcat", "weather"):
        parser.add_argument(name, type=Path)
    options = parser.parse_args()
    model = ForceModel(density_days=10, space_weather=read_weather(options.weather))
    decays = {
        row["NORAD_CAT_ID"]: np.datetime64(row["DECAY_DATE"], "s").astype(float) + DAY_S / 2
        for row in csv.DictReader(options.satcat.read_text().splitlines())
        if row["DECAY_DATE"]
    }
    records = read_file(options.elements.read_bytes()).records
    now_s, errors = np.median([one.epoch.timestamp() for one in records]), []
    for one in records:
        name, epoch_s = str(one.designations[0]), one.epoch.timestamp()
        if (
            one.eccentricity < 0.2
            or abs(epoch_s - now_s) > FRESH_DAYS * DAY_S
            or decays.get(name, 0) < now_s + FRESH_DAYS * DAY_S
        ):
            continue
        (start,) = fit_element_sets(ElementSets.from_published([epoch_s, *(getattr(one, f) for f in FIELDS)]), model)
        life_s, decay_s = decays[name] - epoch_s, float(tt_from_unix(decays[name]))
        ending = (
            states_at([start.orbit], [decay_s + life_s], model).endings.get(0) if isinstance(start, Start) else None
        )
        errors.append((ending.tt_s - decay_s) / life_s if ending else np.inf)
        print(f"{name:>6}  {one.inclination_deg:5.1f}°  {life_s / DAY_S:5.0f} days left  error {errors[-1]:+.0%}")
    within = ", ".join(f"{(np.abs(errors) < share).sum()} within {share:.0%}" for share in (0.1, 0.3, 1))
    print(f"{len(errors)} objects: median error {np.median(np.abs(errors)):.0%} of the time left; {within}")


if __name__ == "__main__":
    main()
