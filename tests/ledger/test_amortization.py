from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from ledger.amortization import amortize


def test_a_thousand_dollars_at_twelve_percent_over_three_months():
    # 1000 × 0.01 / (1 − 1.01⁻³) = 340.022; interest is 1% of 1000, 669.98 and 336.66.
    assert amortize(100_000, months=3, annual_percent=Decimal(12)) == [
        (33002, 1000),
        (33332, 670),
        (33666, 337),
    ]


@given(st.integers(1, 10**8), st.integers(1, 120), st.decimals(0, 20, places=2))
def test_the_instalments_repay_exactly_what_was_lent(cents, months, percent):
    instalments = amortize(cents, months=months, annual_percent=percent)
    assert sum(principal for principal, _ in instalments) == cents
    assert min(min(pair) for pair in instalments) >= 0
    assert len(instalments) <= months
