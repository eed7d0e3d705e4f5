"""The Summary of Rates: every price of a book on one day."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from core import pdf
from core.errors import Refusal
from tariffs import coverage
from tariffs.book import RateBook
from tariffs.definitions import DISTRIBUTION, FARM_DISTRIBUTION, Component, Rate
from tariffs.time_of_use import period_label
from tariffs.values import Value

_UNITS = {"customer": "month", "demand": "kW", "high_voltage_credit": "kW"}


class Monthly(NamedTuple):
    label: str
    price: Decimal
    unit: str


@dataclass(frozen=True)
class Block:
    """One kind of kWh. `prices` follow `Summary.components`, with None where one is not carried."""

    label: str
    prices: list[Decimal | None]
    delivery: Decimal
    supply: Decimal

    @property
    def total(self) -> Decimal:
        return self.delivery + self.supply


@dataclass(frozen=True)
class RateSummary:
    rate: Rate
    monthly: list[Monthly]
    blocks: list[Block]
    sources: list[str]


@dataclass(frozen=True)
class Summary:
    book: RateBook
    on: date
    # The delivery components; those of supply are summed.
    components: list[Component]
    rates: list[RateSummary]
    unpriced: list[str]
    fees: list[Value]


def summary(book: RateBook, on: date) -> Summary:
    priced = [code for code in book.rates if coverage.is_priced(book, code, on)]
    if not priced:
        raise Refusal(f"Rate book {book.code} has no prices for {on}.", field="on")
    carried = {each.code: each for code in priced for each in book.components_on(code, on)}
    components = sorted(
        (each for each in carried.values() if each.section == "delivery" and not each.share_of),
        key=lambda each: each.order,
    )
    fees = (book.find(name, on) for name in book.names if name.startswith("fee_"))
    return Summary(
        book,
        on,
        components,
        [_rate(book, code, on, components) for code in priced],
        [code for code in book.rates if code not in priced],
        [fee for fee in fees if fee],
    )


def summary_html(book: RateBook, on: date, *, is_draft: bool = False) -> str:
    title = "Proposed Summary of Rates" if is_draft else "Summary of Rates"
    context = {"title": title, "summary": summary(book, on), "is_draft": is_draft}
    return pdf.page_html("documents/summary_of_rates.html", context)


def _rate(book: RateBook, code: str, on: date, columns: list[Component]) -> RateSummary:
    rate = book.rate(code)
    looked_up = ((s, coverage.price_of(book, code, s, on)) for s in coverage.slots(book, code, on))
    found = {slot: price for slot, price in looked_up if price}
    monthly = []
    for (component, item), price in found.items():
        if component in _UNITS:
            monthly.append(Monthly(coverage.label(book, component), price.price, _UNITS[component]))
        elif component in ("luminaire", "pole"):
            named = book.fixtures[item] if component == "luminaire" else book.poles[item]
            monthly.append(Monthly(str(named), price.price, "month"))

    def block(label: str, period: str, distribution: str = DISTRIBUTION) -> Block:
        each = {s.component: price.price for s, price in found.items() if s.period == period}
        if distribution in each:
            each[DISTRIBUTION] = each[distribution]
        prices = [each.get(column.code) for column in columns]
        supply = [c.code for c in book.components_on(code, on) if c.section == "supply"]
        return Block(
            label,
            prices,
            sum(filter(None, prices), Decimal(0)),
            sum((each.get(name, Decimal(0)) for name in supply), Decimal(0)),
        )

    blocks = [block(period_label(p).capitalize() if p else "All kWh", p) for p in rate.periods]
    if coverage.Slot(FARM_DISTRIBUTION) in found:
        blocks.append(block("Farm use", "", FARM_DISTRIBUTION))
    sources = list(dict.fromkeys(price.source for price in found.values()))
    return RateSummary(rate, monthly, blocks, sources)
