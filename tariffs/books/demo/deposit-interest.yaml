values:
  deposit_interest_percent:
    description: Simple interest a year on deposits, set each quarter at the prime rate
    dated:
      - until: 2021-07-01
        value: 3.25
        source: The first quarter on record (carried back, illustrative)
      - from: 2026-10-01
        value: 6.75
        source: The last quarter on record (carried forward, illustrative)
