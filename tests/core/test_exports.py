import io
from datetime import UTC, datetime
from decimal import Decimal

from openpyxl import load_workbook

from core.exports import to_csv, to_xlsx

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "\t=1"]


def test_text_in_a_csv_file_never_starts_a_formula():
    lines = to_csv(["=a"], [[text] for text in FORMULAS]).decode("utf-8-sig").splitlines()
    assert lines == [f"'{text}" for text in ["=a", *FORMULAS]]


def test_numbers_stay_numbers_and_instants_are_local():
    row = [Decimal("-12.50"), -3, None, datetime(2023, 7, 1, 16, tzinfo=UTC)]
    assert to_csv("abcd", [row]).endswith(b"-12.50,-3,,2023-07-01 12:00:00\r\n")


def test_text_in_a_workbook_is_stored_as_text():
    content = to_xlsx(["a"], [[*FORMULAS, "bell\x07", Decimal("-1.5")]], title="A/B")
    cells = load_workbook(io.BytesIO(content)).active[2]
    assert [cell.value for cell in cells] == [*FORMULAS, "bell", -1.5]
    assert [cell.data_type for cell in cells] == ["s"] * 6 + ["n"]
