# Dollars. `until` is the first day on which a price no longer applies.
# A group's price serves each of its rates that has no Energy Service price of its own.
prices:
  - source: "No. 21 page 126, 2022"
    from: 2022-11-01
    until: 2023-02-01
    rates:
      group:small:
        energy: 0.22228

  - source: "No. 21 page 126, 2022"
    from: 2022-11-01
    until: 2022-12-01
    rates:
      group:large:
        energy: 0.19864

  - source: "No. 21 page 126, 2022"
    from: 2022-12-01
    until: 2023-01-01
    rates:
      group:large:
        energy: 0.34354

  - source: "No. 21 page 126, 2022"
    from: 2023-01-01
    until: 2023-02-01
    rates:
      group:large:
        energy: 0.41240
