"""The general-ledger accounts of retail choice, beside `chart.SUPPLIER_PAYABLE`."""

FEES_RECEIVABLE = "asset.supplier_fees_receivable"
FEES = "revenue.supplier_fees"
INTEREST = "revenue.supplier_fee_interest"
DISCOUNTS = "revenue.supplier_discounts"
# Offsets the write-off of a charge that the utility had not bought.
LOSSES_PASSED_ON = "expense.write_offs_borne_by_suppliers"
