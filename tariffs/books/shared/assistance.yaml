values:
  assistance_months:
    description: Months for which an enrollment in the Electric Assistance Program lasts
    value: 12
    source: Not in the tariff, and not checked against the program's rules
    reading: unverified
  assistance_reminder_days:
    description: Days before an enrollment ends on which the customer is reminded
    value: 45
    source: Not in the tariff
    reading: choice
  assistance_agency_url:
    description: Where a customer finds their Community Action Agency
    value: https://www.capnh.org/
    source: No. 23 §43, page 28, which gives no address
    reading: unverified
  poverty_guideline:
    description: Yearly income at the poverty guideline, for one person and for each further one
    source: US Department of Health and Human Services, 48 contiguous states
    dated:
      - {from: 2023-01-01, until: 2024-01-01, value: {first: 14580, further: 5140}}
      - {from: 2024-01-01, until: 2025-01-01, value: {first: 15060, further: 5380}}
      - {from: 2025-01-01, until: 2026-01-01, value: {first: 15650, further: 5500}}
      - {from: 2026-01-01, value: {first: 15960, further: 5680}}
