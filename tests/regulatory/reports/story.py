from regulatory.reports.kinds import period_between, reports
from tests.utility import bill_run, day, open_service, read

TODAY = day("2023-12-15")


def run(name, first, last=None):
    result = reports.all()[name].run(period_between(day(first), day(last or first)), on=TODAY)
    assert result.agrees, result.ties
    return result


def column(result, *names):
    return [tuple(row[name] for name in names) for row in result.rows]


def billed_home(kwh=600, billed="2023-02-01", **more):
    """January on Rate D: $217.96 for 600 kWh, and $284.66 for 800."""
    service = open_service(start="2023-01-01", **more)
    read(service, "2023-01-01", 0)
    read(service, "2023-02-01", kwh)
    bill_run(billed)
    return service
