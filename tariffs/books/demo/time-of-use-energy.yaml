# No time-of-use prices were filed with the small group's last price. These are No. 23's, lowered
# in the same proportion (0.10976 / 0.22007), so that comparing rates in the demo means something.
prices:
  - source: "No. 23 pages 121-124, scaled to the last Energy Service price (illustrative)"
    from: 2024-08-01
    season: summer
    rates:
      D-11:
        energy: {off_peak: 0.07052, mid_peak: 0.11097, peak: 0.23436}
      D-TOU:
        energy: {off_peak: 0.07052, mid_peak: 0.11097, peak: 0.23436}
      EV:
        energy: {off_peak: 0.07052, mid_peak: 0.11097, peak: 0.23436}
      G-3-TOU:
        energy: {off_peak: 0.07581, mid_peak: 0.10708, peak: 0.21686}

  - source: "No. 23 pages 121-124, scaled to the last Energy Service price (illustrative)"
    from: 2024-08-01
    season: winter
    rates:
      D-11:
        energy: {off_peak: 0.09780, mid_peak: 0.10559, peak: 0.11481}
      D-TOU:
        energy: {off_peak: 0.09780, mid_peak: 0.10559, peak: 0.11481}
      EV:
        energy: {off_peak: 0.09780, mid_peak: 0.10559, peak: 0.11481}
      G-3-TOU:
        energy: {off_peak: 0.10369, mid_peak: 0.10987, peak: 0.12184}
