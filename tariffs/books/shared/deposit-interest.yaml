values:
  deposit_interest_percent:
    description: Simple interest a year on deposits, set each quarter at the prime rate
    source: NH Department of Energy
    dated:
      - {from: 2021-07-01, value: 3.25}
      - {from: 2021-10-01, value: 3.25}
      - {from: 2022-01-01, value: 3.25}
      - {from: 2022-04-01, value: 3.25}
      - {from: 2022-07-01, value: 4.00}
      - {from: 2022-10-01, value: 5.50}
      - {from: 2023-01-01, value: 7.00}
      - {from: 2023-04-01, value: 7.75}
      - {from: 2023-07-01, value: 8.25}
      - {from: 2023-10-01, value: 8.50}
      - {from: 2024-01-01, value: 8.50}
      - {from: 2024-04-01, value: 8.50}
      - {from: 2024-07-01, value: 8.50}
      - from: 2024-10-01
        value: 8.50
        source: Derived from prime on the first business day of the month before
      - from: 2025-01-01
        value: 7.75
        source: Derived from prime on the first business day of the month before
      - from: 2025-04-01
        value: 7.50
        source: Derived from prime on the first business day of the month before
      - from: 2025-07-01
        value: 7.50
        source: Derived from prime on the first business day of the month before
      - from: 2025-10-01
        value: 7.50
        source: Derived from prime on the first business day of the month before
      - from: 2026-01-01
        value: 7.00
        source: Derived from prime on the first business day of the month before
      - from: 2026-04-01
        value: 6.75
        source: Derived from prime on the first business day of the month before
      - from: 2026-07-01
        until: 2026-10-01
        value: 6.75
        source: Derived from prime on the first business day of the month before
