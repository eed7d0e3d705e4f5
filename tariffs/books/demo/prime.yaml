values:
  prime_percent:
    description: The prime rate a year, at which decoupling and reconciled balances carry interest
    dated:
      - until: 2020-03-16
        value: 3.25
        source: The first rate on record (carried back, illustrative)
      - from: 2026-10-01
        value: 6.75
        source: The last rate on record (carried forward, illustrative)
