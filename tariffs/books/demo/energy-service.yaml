# The last Energy Service prices filed. Each group's final one is given no end, so that the demo
# can bill today.
prices:
  - source: "No. 21 page 27, eleventh revision (carried forward, illustrative)"
    from: 2024-08-01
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

  - source: "No. 21 page 27, eleventh revision (carried forward, illustrative)"
    from: 2025-01-01
    rates:
      group:large:
        energy: 0.18651
