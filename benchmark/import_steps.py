"""Importing years of 15-minute usage onto one meter."""

import time
from datetime import date
from pathlib import Path
from typing import Any

from django.conf import settings

from benchmark.population import Kind, load_between
from core.energy import from_millionths
from core.errors import Refusal
from core.imports import run_import
from core.periods import local_time
from metering.models import Meter

_FEED = """<?xml version="1.0" encoding="UTF-8"?>
<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">
<entry><link rel="self" href="ReadingType/1"/><content><e:ReadingType>
<e:flowDirection>1</e:flowDirection><e:powerOfTenMultiplier>0</e:powerOfTenMultiplier>
<e:uom>72</e:uom></e:ReadingType></content></entry>
<entry><link rel="self" href="MeterReading/1"/><link rel="related" href="ReadingType/1"/>
<link rel="related" href="MeterReading/1/IntervalBlock"/>
<content><e:MeterReading/></content></entry>
<entry><link rel="up" href="MeterReading/1/IntervalBlock"/><content><e:IntervalBlock>
"""
_READING = (
    "<e:IntervalReading><e:timePeriod><e:duration>900</e:duration><e:start>{}</e:start>"
    "</e:timePeriod><e:value>{}</e:value></e:IntervalReading>\n"
)


def _path(years: int, form: str) -> Path:
    return Path(settings.METERBOOK_DATA) / f"usage-{years}.{form}"


def write_usage(years: int, form: str) -> dict[str, Any]:
    home = Kind("D", 1, {"kwh": 700}, interval_seconds=900)
    load = load_between(date(2025 - years, 1, 1), date(2025, 1, 1), home, seed=years)
    readings = zip(load.starts.tolist(), load.energy.tolist(), strict=True)
    with _path(years, form).open("w") as file:
        if form == "csv":
            file.write("start,delivered_kwh\n")
            file.writelines(
                f"{local_time(at):%Y-%m-%d %H:%M},{from_millionths(energy)}\n"
                for at, energy in readings
            )
        else:
            file.write(_FEED)
            file.writelines(_READING.format(at, energy // 1000) for at, energy in readings)
            file.write("</e:IntervalBlock></content></entry></feed>\n")
    return {"readings": len(load)}


def import_usage(years: int, form: str, readings: int) -> dict[str, Any]:
    meter = Meter.objects.create(number=f"{form}-{years}")
    began = time.perf_counter()
    result = run_import("usage", _path(years, form), options={"meter": meter.number}, preview=False)
    seconds = time.perf_counter() - began
    if result.created != readings:
        raise Refusal(f"{result.created} of {readings} readings were imported.")
    return {"seconds": seconds}
