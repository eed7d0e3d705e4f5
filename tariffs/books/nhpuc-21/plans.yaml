values:
  levelized_rates:
    description: Rates that may take levelized billing
    value: {rates: [D, D-10, G-3]}
    source: No. 21 §42
sources:
  loan_residential: No. 21 §63
  loan_non_residential: No. 21 §64
  loan_notice_free_months: No. 21 §63-64
