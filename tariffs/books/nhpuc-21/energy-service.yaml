# Dollars. `until` is the first day on which a price no longer applies.
# A group's price serves each of its rates that has no Energy Service price of its own.
prices:
  - source: "No. 21 page 126, 2022"
    from: 2022-08-01
    until: 2023-02-01
    rates:
      group:small:
        energy: 0.22228

  - source: "No. 21 page 126, 2022"
    from: 2022-08-01
    until: 2022-09-01
    rates:
      group:large:
        energy: 0.18587

  - source: "No. 21 page 126, 2022"
    from: 2022-09-01
    until: 2022-10-01
    rates:
      group:large:
        energy: 0.16081

  - source: "No. 21 page 126, 2022"
    from: 2022-10-01
    until: 2022-11-01
    rates:
      group:large:
        energy: 0.15134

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

  - source: "No. 21 pages 126-127 of 2023-06-01, Order 26,836"
    from: 2023-02-01
    until: 2023-08-01
    rates:
      group:small:
        energy: 0.22007

  - source: "No. 21 pages 126-127 of 2023-06-01, Order 26,836"
    from: 2023-02-01
    until: 2023-03-01
    rates:
      group:large:
        energy: 0.44241

  - source: "No. 21 pages 126-127 of 2023-06-01, Order 26,836"
    from: 2023-03-01
    until: 2023-04-01
    rates:
      group:large:
        energy: 0.08380

  - source: "No. 21 pages 126-127 of 2023-06-01, Order 26,836"
    from: 2023-04-01
    until: 2023-05-01
    rates:
      group:large:
        energy: 0.07024

  - source: "No. 21 pages 126-127 of 2023-06-01, Order 26,836"
    from: 2023-05-01
    until: 2023-06-01
    rates:
      group:large:
        energy: 0.11830

  - source: "No. 21 pages 126-127 of 2023-06-01, Order 26,836"
    from: 2023-06-01
    until: 2023-07-01
    rates:
      group:large:
        energy: 0.11421

  - source: "No. 21 pages 126-127 of 2023-06-01, Order 26,836"
    from: 2023-07-01
    until: 2023-08-01
    rates:
      group:large:
        energy: 0.13380

  - source: "No. 21 page 27, eleventh revision"
    from: 2024-08-01
    until: 2025-02-01
    rates:
      group:small:
        energy: 0.10976

  - source: "No. 21 page 27, eleventh revision"
    from: 2024-08-01
    until: 2024-09-01
    rates:
      group:large:
        energy: 0.09324

  - source: "No. 21 page 27, eleventh revision"
    from: 2024-09-01
    until: 2024-10-01
    rates:
      group:large:
        energy: 0.07858

  - source: "No. 21 page 27, eleventh revision"
    from: 2024-10-01
    until: 2024-11-01
    rates:
      group:large:
        energy: 0.07008

  - source: "No. 21 page 27, eleventh revision"
    from: 2024-11-01
    until: 2024-12-01
    rates:
      group:large:
        energy: 0.08629

  - source: "No. 21 page 27, eleventh revision"
    from: 2024-12-01
    until: 2025-01-01
    rates:
      group:large:
        energy: 0.13537

  - source: "No. 21 page 27, eleventh revision"
    from: 2025-01-01
    until: 2025-02-01
    rates:
      group:large:
        energy: 0.18651
