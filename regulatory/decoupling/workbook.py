"""The filing as a workbook. Only the inputs are numbers; everything else is a live formula."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from core.money import dollars
from regulatory.decoupling.rules import FACTOR_PLACES, Result

_MONEY, _COUNT, _WHOLE, _FACTOR = "#,##0.00;(#,##0.00)", "#,##0.00", "#,##0", "0.00000;(0.00000)"
_TEXT, _MONTH, _PERCENT = "General", "mmm yyyy", "0.00%"
# The rows of the summary that other sheets refer to.
_CAP_PERCENT, _ALLOWED = "Summary!$B$7", "Summary!$B$9"

Columns = Sequence[tuple[str, str]]


def filing_workbook(title: str, result: Result, base_cents: Mapping[str, int]) -> bytes:
    # openpyxl takes a fifth of a second to load, which most commands should not pay.
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    last = len(result.inputs.figures) + 1
    months = {letter: f"Months!${letter}$2:${letter}${last}" for letter in "ABEFK"}
    _sheet(book, "Summary", [(title, _TEXT), ("Dollars", _MONEY)], _summary(result, months))
    book["Summary"].column_dimensions["A"].width = 64
    book["Summary"]["B7"].number_format = _PERCENT
    _sheet(book, "Classes", *_classes(result, months, base_cents))
    by_month = [
        [month, f"=SUMIF({months['A']},A{n},{months['K']})"]
        for n, month in enumerate(result.by_month, start=2)
    ]
    _sheet(book, "By month", [("Month", _MONTH), ("Adjustment", _MONEY)], by_month)
    _sheet(book, "Months", *_months(result))
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _summary(result: Result, months: Mapping[str, str]) -> list[list[Any]]:
    return [
        ["Test-year revenue", f"=SUM({months['E']})"],
        ["Year's adjustment", f"=SUM({months['K']})"],
        ["Earlier deferral, with interest", dollars(result.inputs.prior_deferral_cents)],
        ["Total adjustment", "=B3+B4"],
        ["Target revenue", f"=ROUND(SUM({months['F']}),2)"],
        ["Cap, as a share of target revenue", result.inputs.cap_percent / 100],
        ["Cap", f"=ROUND(B6*{_CAP_PERCENT},2)"],
        ["Allowed adjustment", "=MAX(-B8,MIN(B8,B5))"],
        ["Deferred", "=B5-B9"],
        ["An amount in brackets is a charge to customers. Inputs are in blue."],
    ]


def _classes(
    result: Result, months: Mapping[str, str], base_cents: Mapping[str, int]
) -> tuple[Columns, list[list[Any]]]:
    columns = [
        ("Class", _TEXT),
        ("Own adjustment", _MONEY),
        ("Test-year revenue", _MONEY),
        ("Share", _PERCENT),
        ("Share of the allowed adjustment", _MONEY),
        ("Last over- or under-recovery", _MONEY),
        ("To refund or (charge)", _MONEY),
        ("Forecast kWh", _WHOLE),
        ("Factor a kWh", _FACTOR),
    ]
    if base_cents:
        columns += [("Revenue of the prices raised", _MONEY), ("Change in prices", _PERCENT)]
    largest = max(result.classes, key=lambda each: each.test_cents)
    numbers = range(2, len(result.classes) + 2)
    rows = []
    for n, each in zip(numbers, result.classes, strict=True):
        others = "".join(f"-E{other}" for other in numbers if other != n)
        row = [
            each.rate_class,
            f"=SUMIF({months['B']},A{n},{months['K']})",
            f"=SUMIF({months['B']},A{n},{months['E']})",
            f"=C{n}/Summary!$B$2",
            f"={_ALLOWED}{others}" if each is largest else f"=ROUND({_ALLOWED}*D{n},2)",
            dollars(each.prior_recovery_cents),
            f"=E{n}+F{n}",
            each.forecast_kwh,
            f"=ROUND(-G{n}/H{n},{FACTOR_PLACES})",
        ]
        if base_cents:
            row += [dollars(base_cents[each.rate_class]), f"=-G{n}/J{n}"]
        rows.append(row)
    rows.append(["Total", *(f"=SUM({c}2:{c}{numbers[-1]})" for c in "BCDEFGH")])
    return columns, rows


def _months(result: Result) -> tuple[Columns, list[list[Any]]]:
    columns = [
        ("Month", _MONTH),
        ("Class", _TEXT),
        ("Allowed annual revenue", _MONEY),
        ("Test-year equivalent bills", _COUNT),
        ("Test-year revenue", _MONEY),
        ("Target revenue", _MONEY),
        ("Target per customer", _MONEY),
        ("Actual equivalent bills", _COUNT),
        ("Actual revenue", _MONEY),
        ("Actual per customer", _MONEY),
        ("Adjustment", _MONEY),
    ]
    return columns, [
        [
            *(each.month, each.rate_class, dollars(each.annual_cents)),
            *(each.test_bills, dollars(each.test_cents)),
            *(f"=C{n}*E{n}/Summary!$B$2", f"=F{n}/D{n}"),
            *(each.actual_bills, dollars(each.actual_cents)),
            *(f"=IF(H{n}=0,0,I{n}/H{n})", f"=ROUND(I{n}-G{n}*H{n},2)"),
        ]
        for n, each in enumerate(result.inputs.figures, start=2)
    ]


def _sheet(book: Any, name: str, columns: Columns, rows: list[list[Any]]) -> None:
    from openpyxl.styles import Alignment, Font

    sheet = book.create_sheet(name)
    sheet.append([heading for heading, _ in columns])
    sheet.freeze_panes, sheet.row_dimensions[1].height = "A2", 32
    for cell in sheet[1]:
        cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=True)
        sheet.column_dimensions[cell.column_letter].width = 19
    for n, row in enumerate(rows, start=2):
        for at, (value, (_, form)) in enumerate(zip(row, columns, strict=False), start=1):
            cell = sheet.cell(n, at, value)
            cell.number_format = form
            if cell.data_type == "n":
                cell.font = Font(color="0000FF")
