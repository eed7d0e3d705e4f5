# Dollars. `until` is the first day on which a price no longer applies.
# A group's price serves each of its rates that has no Energy Service price of its own.
# The large group takes the last of the six monthly prices filed.
prices:
  - source: "No. 23 Summary of Rates, page 117 (proposed, Docket DE 23-039)"
    rates:
      group:small:
        energy: 0.22007

  - source: "No. 23 Summary of Rates, page 119 (proposed, Docket DE 23-039)"
    rates:
      group:large:
        energy: 0.13380
