"""One known series, written again in the ways that people and spreadsheets write tables."""

import csv
import io
from dataclasses import dataclass

import numpy as np
import pandas as pd

HOUR = pd.Timedelta(hours=1)
AMSTERDAM = "Europe/Amsterdam"


def hours(start, count):
    return pd.date_range(start, periods=count, freq="h")


def _ampm(t):
    return f"{t.hour % 12 or 12}:{t:%M} {'AM' if t.hour < 12 else 'PM'}"


def _until(t):
    return t + pd.Timedelta(minutes=15)


# Each gives the cells of the time columns, for a moment on the file's own clock.
STAMPS = {
    "iso": lambda t: [f"{t:%Y-%m-%d %H:%M}"],
    "iso seconds": lambda t: [f"{t:%Y-%m-%dT%H:%M:%S}"],
    "iso fraction": lambda t: [f"{t:%Y-%m-%dT%H:%M:%S}.000"],
    "iso offset": lambda t: [t.isoformat()],
    "offset without colon": lambda t: [f"{t:%Y-%m-%d %H:%M:%S%z}"],
    "zone letters": lambda t: [f"{t:%Y-%m-%d %H:%M %Z}"],
    "slashes": lambda t: [f"{t:%Y/%m/%d %H:%M}"],
    "compact": lambda t: [f"{t:%Y%m%dT%H%M}"],
    "digits only": lambda t: [f"{t:%Y%m%d%H%M}"],
    "day first": lambda t: [f"{t:%d/%m/%Y %H:%M}"],
    "day first, dashes": lambda t: [f"{t.day}-{t.month}-{t.year} {t.hour}:{t:%M}"],
    "day first, points": lambda t: [f"{t:%d.%m.%Y %H:%M}"],
    "points in the time": lambda t: [f"{t:%d.%m.%Y %H.%M}"],
    "short year": lambda t: [f"{t:%d.%m.%y %H:%M}"],
    "month first": lambda t: [f"{t.month}/{t.day}/{t.year} {_ampm(t)}"],
    "month name": lambda t: [f"{t:%d %b %Y %H:%M}"],
    "month name, dashes": lambda t: [f"{t:%d-%b-%y %H:%M:%S}".upper()],
    "month name first": lambda t: [f"{t:%B} {t.day}, {t.year} {_ampm(t)}"],
    "german month": lambda t: [f"{t.day}. {'März' if t.month == 3 else 'Oktober'} {t:%Y %H:%M}"],
    "weekday": lambda t: [f"{t:%a, %d %b %Y %H:%M:%S}"],
    "time before date": lambda t: [f"{t:%H:%M %d/%m/%Y}"],
    "bare midnight": lambda t: [f"{t:%Y-%m-%d %H:%M}".removesuffix(" 00:00")],
    "period": lambda t: [f"{t:%d.%m.%Y %H:%M} - {_until(t):%d.%m.%Y %H:%M}"],
    "serial": lambda t: [f"{(t.tz_localize(None) - pd.Timestamp('1899-12-30')) / (24 * HOUR):.5f}"],
    "date and time": lambda t: [f"{t:%Y-%m-%d}", f"{t:%H:%M}"],
    "date and period": lambda t: [f"{t:%d-%m-%Y}", f"{t:%H:%M}-{_until(t):%H:%M}"],
    "five columns": lambda t: [str(n) for n in (t.year, t.month, t.day, t.hour, t.minute)],
}
TIME_NAMES = {1: ["time"], 2: ["date", "time"], 5: ["year", "month", "day", "hour", "minute"]}


def _european(value, mark):
    return f"{value:,.2f}".replace(",", "_").replace(".", ",").replace("_", mark)


NUMBERS = {
    "plain": lambda v: f"{v:.2f}",
    "trimmed": lambda v: f"{v:.10g}",
    "exponent": lambda v: f"{v:.8E}",
    "signed": lambda v: f"{v:+.2f}",
    "thousands commas": lambda v: f"{v:,.2f}",
    "apostrophes": lambda v: f"{v:,.2f}".replace(",", "'"),
    "decimal comma": lambda v: _european(v, ""),
    "thousands points": lambda v: _european(v, "."),
    "thousands spaces": lambda v: _european(v, "\u00a0"),
    "brackets": lambda v: f"({-v:.2f})" if v < 0 else f"{v:.2f}",
    "euro sign": lambda v: f"{_european(v, '.')} €",
}
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
LAYOUTS = {
    "bare": lambda head, rows: [head, *rows],
    "titles": lambda head, rows: [["Prijzen 2023, café"], ["Version", "3"], [], head, *rows],
    "comments": lambda head, rows: [["# made on 2024-01-05"], head, ["# checked"], *rows],
    "empty rows": lambda head, rows: [[], head, [], *rows[:5], [""] * len(head), *rows[5:], []],
    "newest first": lambda head, rows: [head, *rows[::-1]],
    "upper case": lambda head, rows: [[name.upper() for name in head], *rows],
    "units row": lambda head, rows: [head, [""] * (len(head) - 1) + ["€/MWh"], *rows],
    "footer": lambda head, rows: [head, *rows, ["Total", "12.5"], ["Source: our own meter"]],
    "two files joined": lambda head, rows: [head, *rows[:9], head, *rows[9:]],
    "values first": lambda head, rows: [row[::-1] for row in (head, *rows)],
    "remarks": lambda head, rows: [[*head, "remark"], *([*row, "seen; ok"] for row in rows)],
    "row numbers": lambda head, rows: [["", *head], *([str(n), *r] for n, r in enumerate(rows))],
    "padding": lambda head, rows: [[f" {cell} " for cell in row] for row in (head, *rows)],
    "last separator": lambda head, rows: [[*row, ""] for row in (head, *rows)],
}


@dataclass(frozen=True)
class Form:
    stamp: str = "iso"
    number: str = "plain"
    layout: str = "bare"
    separator: str = ","
    encoding: str = "utf-8"
    newline: str = "\n"
    zone: str = "UTC"
    quarters: bool = False

    def write(self, times, values):
        """The bytes of a file whose hourly means are `values`."""
        if self.quarters:
            times = pd.date_range(times[0], periods=4 * len(times), freq="15min")
            values = (values[:, None] + np.array([-3, 1, 4, -2])).ravel()
        local = times.tz_localize("UTC").tz_convert(self.zone)
        stamp, number = STAMPS[self.stamp], NUMBERS[self.number]
        rows = [[*stamp(t), number(v)] for t, v in zip(local, values, strict=True)]
        head = [*TIME_NAMES[len(rows[0]) - 1], "price"]
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self.separator, lineterminator=self.newline)
        writer.writerows(LAYOUTS[self.layout](head, rows))
        return text.getvalue().encode(self.encoding)
