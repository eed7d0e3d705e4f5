import io
import json
from decimal import Decimal

import pytest
from django.core.management import call_command

from billing.bills.printing import bill_html
from core.errors import Refusal
from core.imports import run_import
from core.models import Mail, WorkItem
from lighting import daily, queries
from lighting.importing.lamps import Lamp, guess, watts_in
from lighting.models import Fixture, Pole
from lighting.operations import files
from tariffs.queries import billing_book
from tests.lighting.town import owner, town
from tests.samples import sample
from tests.utility import assert_books_agree, bill_run, bills, by_code, day, open_service

pytestmark = pytest.mark.django_db


@pytest.fixture
def load(tmp_path):
    def run(service, text, on="2023-06-25", preview=False, **options):
        (tmp_path / "lights.csv").write_text(text)
        return run_import(
            "lights",
            tmp_path / "lights.csv",
            options={"account": service.account.number, **options},
            preview=preview,
            skip_rejected=True,
            on=day(on),
        )

    return run


def test_each_of_champaigns_rows_is_a_fixture_or_has_a_reason_and_the_account_bills(
    settings, tmp_path
):
    settings.METERBOOK_DATA = tmp_path
    sodium = open_service("M", meter=False)
    owned = open_service("LED-2", meter=False, account=sodium.account)
    out = io.StringIO()
    call_command(
        "import_lights",
        str(sample("streetlights/champaign_il.csv")),
        *("--account", sodium.account.number, "--skip-rejected", "--json"),
        stdout=out,
        stderr=io.StringIO(),
    )
    answer = json.loads(out.getvalue())
    # Counted from the file: sodium of 100, 250 and 400 W; and LEDs or unnamed lamps of one wattage.
    assert queries.kinds(sodium.account) == {
        "hps-100": 581,
        "hps-post-100": 128,
        "hps-250": 689,
        "hps-400": 10,
        "owned": 356,
    }
    assert (answer["created"], len(answer["rejections"])) == (1764, 4556 - 1764)
    assert sum("no wattage" in each["reason"] for each in answer["rejections"]) == 1028
    assert bill_run("2023-07-03").billed == 2
    assert by_code(bills(sodium)[0])["luminaire"] == "18657.00"
    # 244 × 286 + 100 × 66 + 6 × 99 + 6 × 100 = 77,578 W, for 328 hours.
    assert bills(owned)[0].delivered == 25_445_584_000
    assert bill_html(bills(sodium)[0]).count("<tr") < 80
    assert_books_agree()


@pytest.mark.parametrize(
    ("name", "style", "fixture"),
    [
        ("100W HPS", "", "hps-100"),
        ("High-Pressure Sodium 250 watt", "Flood", "hps-flood-250"),
        ("HPS100", "Acorn", "hps-post-100"),
        ("Merc 175", "Cobra", "mv-175"),
        ("led-urd-30", "", "led-urd-30"),
        ("Incand. 103", "", "inc-103"),
        ("LED flood, 130 W", "", "led-flood-130"),
    ],
)
def test_a_towns_own_lamp_names_are_understood(name, style, fixture):
    assert guess(billing_book(), Lamp(name, watts_in(name), style), ["M", "LED-1"]) == fixture


@pytest.mark.parametrize(
    "name", ["HPS 150", "IND 103", "Low pressure sodium 100", "HPS/Incand. 100W"]
)
def test_a_lamp_that_the_tariff_lacks_is_never_rounded_to_one_it_has(name):
    with pytest.raises(Refusal, match="no fixture for"):
        guess(billing_book(), Lamp(name, watts_in(name)), ["M"])


def test_bad_rows_are_refused_by_name_and_the_rest_are_kept(load):
    service = town(1)
    result = load(
        service,
        "Pole #;Type;Wattage;Year installed;Pole charge\n"
        "2;HPS;100 W;2015;wood\n3;Mercury vapor;175;;\n4;HPS;;;\n5;HPS;250/100;;\n6;LED;30;;\n",
    )
    causes = ["is closed", "no wattage", "two lamps", "Rate LED-1"]
    assert [c in r.reason for c, r in zip(causes, result.rejections, strict=True)] == [True] * 4
    added = Fixture.objects.get(pole_number="2")
    assert (added.start_date, added.installed_date) == (day("2023-06-25"), day("2015-01-01"))
    assert Pole.objects.get().pole_number == "2"


def test_a_first_list_may_hold_mercury_vapor_and_loading_it_twice_changes_nothing(load):
    service, text = town(0), "pole,lamp\n007,MV 175\n8,HPS 100\n8,HPS 100\n"
    assert load(service, text).created == 3
    again = load(service, text.replace("007", "7"), complete=True)
    assert (again.created, again.unchanged, again.rejected) == (0, 3, 0)
    assert set(Fixture.objects.values_list("start_date", "end_date")) == {(day("2023-06-01"), None)}


def test_a_remembered_match_admits_the_towns_own_columns_and_lamps(load):
    service = town(0)
    files.remember(
        account=service.account,
        columns={"pole_number": "Mast", "lamp": "Birne", "watts": "Leistung"},
        lamps={Lamp("Amber", Decimal(70)).key: "hps-50"},
    )
    assert load(service, "Our lights\n\nMast,Birne,Leistung\nA1,AMBER,70.0\n").created == 1
    assert Fixture.objects.get().fixture == "hps-50"


def test_the_yearly_filing_shows_what_differs_and_then_applies_it(load):
    service = owner(5)
    assert daily.ask_for_inventories(day("2024-05-31")) == 0
    for on in "2024-06-01", "2024-06-02":
        daily.ask_for_inventories(day(on))
    assert (WorkItem.objects.count(), Mail.objects.count()) == (1, 1)
    text = "pole,watts,kelvin\n1,50,\n2,35,3000\n3,50,2700\n4,,\n6,72,3000\n"
    shown = load(service, text, "2024-06-05", preview=True, complete=True)
    assert [row[:2] for row in shown.preview_rows] == [
        ["2", "Changed"],
        ["5", "Ended"],
        ["4", "Not in the file"],
        ["6", "New"],
        ["3", "Details"],
    ]
    assert Fixture.objects.count() == 5
    load(service, text, "2024-06-05", complete=True)
    now = queries.standing(service.account).values_list("pole_number", "watts", "kelvin")
    assert list(now) == [
        ("1", 50, None),
        ("2", 35, 3000),
        ("3", 50, 2700),
        ("4", 50, None),
        ("6", 72, 3000),
    ]
    assert WorkItem.objects.get().closed_at
    assert queries.filings_due(day("2024-06-05")) == {service.account_id: day("2025-06-05")}


def test_a_partial_list_ends_no_light(load):
    service = town(3)
    result = load(service, "pole,lamp\n1,hps-100\n")
    assert queries.standing(service.account).count() == 3
    assert any("will still be billed: pole 2, 3" in warning for warning in result.warnings)


def test_an_account_with_no_lighting_service_is_refused(load):
    with pytest.raises(Refusal, match="no lighting service"):
        load(open_service(), "pole,lamp\n1,hps-100\n")


def test_a_second_services_first_lights_start_with_that_service(load):
    service = town(1)
    open_service("LED-1", "2023-06-10", meter=False, account=service.account)
    load(service, "pole,lamp\n1,hps-100\n2,led-30\n3,hps-50\n")
    starts = Fixture.objects.order_by("pole_number").values_list("start_date__day", flat=True)
    assert list(starts) == [1, 10, 25]


def test_a_lamp_that_staff_leave_out_is_not_guessed_again(load):
    service = town(0)
    files.remember(account=service.account, lamps={Lamp("HPS", Decimal(100)).key: "none"})
    (rejection,) = load(service, "pole,lamp,watts\n1,HPS,100\n").rejections
    assert "to no fixture" in rejection.reason


def test_coordinates_are_read_with_a_decimal_comma_or_an_exponent(load):
    load(town(0), "pole;lamp;watts;lon;lat\n1;HPS;1E+02;-71,25;4.275E+01\n")
    assert Fixture.objects.values_list("x", "y").get() == (-71.25, 42.75)
