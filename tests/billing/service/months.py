"""Whole months on Rate D of No. 23, whose bills are worked by hand."""

from core.periods import add_months
from tests.utility import bill_run, day, meter_of, open_service, read

# $17.89, and a kWh at 7.539, 3.334, -0.031, -0.202, 0.700 and 22.007 cents, each line rounded.
BILL = {400: "151.29", 500: "184.63", 600: "217.96", 800: "284.66", 1000: "351.36"}


def home(uses=(), start="2023-01-01", rate="D", **more):
    service = open_service(rate, start, **more)
    read(service, start, 0)
    use(service, *uses)
    return service


def use(service, *months):
    """Reads the next months, and bills them on the day of the last read."""
    for kwh in months:
        last = meter_of(service).reads.filter(is_void=False).last()
        on = add_months(day(last.read_date), 1)
        read(service, on, last.reading // 10**6 + kwh)
    if months:
        bill_run(on)


def kwh_billed(bills):
    return [round(bill.delivered / 10**6, 2) for bill in bills]
