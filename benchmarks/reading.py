"""CPU time to parse a large upload of measurements, beside the csv module merely splitting the same text.

python benchmarks/reading.py [ROWS]
"""

import csv
import io
import resource
import sys
import time

import numpy as np

from highwatch.schemas.reading import read_file


def upload(rows, per_track=10):
    random = np.random.default_rng(1)
    times = np.datetime_as_string(np.datetime64("2019-04-07", "ms") + np.arange(rows) * 1731)
    columns = zip(
        times.tolist(), random.uniform(0, 360, rows).tolist(), random.uniform(-20, 20, rows).tolist(), strict=True
    )
    lines = (
        f"{30000 + index // 500},T{index // per_track},S{index // per_track % 7},{when},{ra:.7f},{dec:.7f},0.5,14.2\n"
        for index, (when, ra, dec) in enumerate(columns)
    )
    return ("object,track,station,time,ra_deg,dec_deg,sigma_arcsec,magnitude\n" + "".join(lines)).encode()


def cpu_seconds(job):
    start = time.process_time()
    job()
    return time.process_time() - start


def main():
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 500_000
    data = upload(rows)
    ours_s = cpu_seconds(lambda: read_file(data))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    split_s = cpu_seconds(lambda: list(csv.reader(io.StringIO(data.decode()))))
    print(f"{rows:,} rows, {len(data) / 1e6:.0f} MB: read_file {ours_s:.2f} s, peak {peak_mb:.0f} MB")
    print(f"csv.reader into lists of text {split_s:.2f} s; ratio {ours_s / split_s:.2f}")


if __name__ == "__main__":
    main()
