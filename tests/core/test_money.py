from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import Refusal
from core.money import format_money, round_to, split, to_cents, whole_cents

weights = st.lists(st.integers(0, 10**6), min_size=1, max_size=12).filter(any)


@pytest.mark.parametrize(
    ("amount", "cents"),
    [("0.005", 1), ("-0.005", -1), ("0.00499", 0), ("2.675", 268), ("0.125", 13), ("-1.994", -199)],
)
def test_a_half_cent_goes_away_from_zero(amount, cents):
    assert to_cents(Decimal(amount)) == cents


def test_a_fraction_is_rounded_without_first_becoming_a_decimal():
    assert to_cents(Fraction(1, 200) - Fraction(1, 10**40)) == 0
    assert round_to(Fraction(2, 3), 5) == Decimal("0.66667")


@pytest.mark.parametrize("amount", ["1.001", "NaN", "Infinity", "1e12"])
def test_an_amount_that_a_person_gave_is_refused_rather_than_rounded(amount):
    with pytest.raises(Refusal):
        whole_cents(Decimal(amount))


def test_money_is_shown_with_its_sign_first():
    assert (format_money(-123450), format_money(5)) == ("−$1,234.50", "$0.05")


def test_left_over_cents_go_to_the_largest_remainders():
    assert split(100, [1, 1, 1]) == [34, 33, 33]
    assert split(-10, [1, 2, 4]) == [-1, -3, -6]


@given(st.integers(-(10**12), 10**12), weights)
def test_a_split_sums_to_the_whole_and_no_share_is_a_cent_out(total, weights):
    shares = split(total, weights)
    assert sum(shares) == total
    for share, weight in zip(shares, weights, strict=True):
        assert abs(share - Fraction(total * weight, sum(weights))) < 1
