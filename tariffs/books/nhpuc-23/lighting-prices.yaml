# Dollars a month for each fixture and pole.
prices:
  - source: "No. 23 Summary of Rates, page 129 (proposed, Docket DE 23-039)"
    rates:
      LED-1:
        luminaire:
          led-30: 5.51
          led-50: 5.75
          led-130: 8.87
          led-190: 17.02
          led-urd-30: 12.86
          led-flood-90: 8.74
          led-flood-130: 10.05
          led-caretaker-30: 4.95

  - source: "No. 23 Summary of Rates, page 129 (proposed, Docket DE 23-039)"
    rates:
      M:
        luminaire:
          hps-50: 8.50
          hps-100: 9.84
          hps-250: 16.33
          hps-400: 20.31
          hps-post-100: 11.54
          hps-flood-250: 16.50
          hps-flood-400: 22.04
          inc-103: 10.93
          mv-100: 7.55
          mv-175: 8.48
          mv-400: 15.17
          mv-1000: 25.63
          mv-flood-400: 17.34
          mv-flood-1000: 33.62

  - source: "No. 23 Summary of Rates, page 129 (proposed, Docket DE 23-039)"
    rates:
      all:
        pole:
          wood: 9.64
          fiberglass-embedded: 10.04
          fiberglass-under-25: 16.94
          fiberglass-25-plus: 28.33
          metal-embedded: 20.20
          metal-foundation: 24.37
