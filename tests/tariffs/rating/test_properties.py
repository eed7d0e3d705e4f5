from datetime import date, timedelta
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from core.periods import Period
from tariffs.book_files import shipped_book
from tariffs.rating.determinants import Lights
from tests.tariffs.bills import priced, readings

kwh = st.decimals(min_value=0, max_value=50000, places=3)
# These cross the price changes of June 1 and July 1.
periods = st.builds(
    lambda first, days: Period(first, first + timedelta(days)),
    st.dates(date(2023, 5, 1), date(2023, 6, 15)),
    st.integers(1, 45),
)
schemes = st.sampled_from([None, "standard", "alternative_small", "alternative_large"])
# A line shows its quantity to six places.
SHOWN = Decimal("0.00001")


@st.composite
def bills(draw, scheme=schemes):
    rate = shipped_book("nhpuc-21").rate(draw(st.sampled_from(["D", "D-10", "D-11", "G-1", "G-2"])))
    return priced(
        rate.code,
        {name: draw(kwh) for name in rate.periods},
        sent={name: draw(kwh) for name in rate.periods},
        during=draw(periods),
        net_metering=draw(scheme),
        peak_kw=draw(kwh),
        eap_tier=draw(st.integers(2, 6)) if rate.takes_assistance else None,
        farm_transformer_kva=draw(st.none() | kwh) if rate.farm_use else None,
    )


@given(bills())
def test_each_line_is_its_quantity_times_its_price_and_the_sum_of_its_parts(bill):
    for line in bill.lines:
        assert sum(cents for _, cents in line.parts) == line.cents
        assert abs(line.quantity * line.price * 100 - line.cents) <= Decimal("0.53")
        assert line.source
    keys = [(line.code, line.price, line.time_of_use) for line in bill.lines]
    assert len(keys) == len(set(keys))


@given(bills(scheme=st.none()))
def test_the_kwh_shared_among_prices_sum_to_the_kwh_used(bill):
    for codes in (("distribution", "distribution_farm"), ("energy",), ("system_benefits",)):
        charged = sum(line.quantity for line in bill.lines if line.code in codes)
        assert abs(charged - sum(bill.delivered_kwh.values())) <= SHOWN


@given(kwh, kwh, kwh, periods)
def test_the_bank_neither_makes_nor_loses_a_kwh(used, sent, bank, during):
    bill = priced("D", used, sent=sent, during=during, net_metering="standard", bank_kwh={"": bank})
    charged = sum(line.quantity for line in bill.lines if line.code == "energy")
    assert charged - bill.bank_kwh[""] == used - sent - bank


@given(periods)
def test_every_reading_falls_in_exactly_one_time_of_use_period(during):
    bill = priced("D-11", readings(during, each=1), during=during)
    assert bill.delivered_kwh["off_peak"] == 12 * during.days
    assert sum(bill.delivered_kwh.values()) == 24 * during.days


@given(periods, st.integers(1, 44))
def test_a_light_replaced_by_its_like_costs_what_one_light_does(during, days):
    day = during.start + timedelta(days)
    halves = (Period(date(2023, 1, 1), day), Period(day, date(2024, 1, 1)))

    def cost(*spans):
        lights = tuple(Lights(count=7, fixture="hps-50", during=span) for span in spans)
        return priced("M", lights=lights, during=during, book="nhpuc-23").cents

    assert cost(*halves) == cost(None)
