# Rate U is no rate of its own: it is a connected load priced on one of these.
rates:
  D:
    name: Residential
    source: No. 23 Rate D, page 86
    group: small
    residential: true
    assistance: true
    farm_use: true
  D-16:
    name: Controlled water heating, 16 hours
    source: No. 23 Rate D, page 86
    group: small
    class: D
    use: water_heating
    residential: true
  D-6:
    name: Controlled water heating, 6 hours
    source: No. 23 Rate D, page 86
    group: small
    class: D
    use: water_heating
    residential: true
  D-10:
    name: Residential peak and off-peak
    source: No. 23 Rate D-10, page 87
    group: small
    time_of_use: two_period
    residential: true
    assistance: true
    term_months: 12
    notice_months: 12
  D-11:
    name: Battery storage pilot
    source: No. 23 Rate D-11, pages 88-89
    group: small
    use: battery
    time_of_use: three_period
    residential: true
    assistance: true
  D-TOU:
    name: Residential time of use
    source: No. 23 Rate D-TOU, page 113
    group: small
    time_of_use: three_period
    residential: true
    best_bill_against: D
  T:
    name: Total electric living
    source: No. 23 Rate T, page 95
    group: small
    residential: true
    assistance: true
    closed: true
  G-1:
    name: Large general service, time of use
    source: No. 23 Rate G-1, pages 90-91
    group: large
    time_of_use: two_period
    demand: {time_of_use: two_period, period: on_peak, adjustments: true}
    from_kw: 200
    leave_below_kw: 180
  G-2:
    name: General service, long hours
    source: No. 23 Rate G-2, pages 92-93
    group: large
    demand: {time_of_use: two_period, period: on_peak, kva_in_any_hour: true, adjustments: true}
    from_kw: 20
    under_kw: 200
  G-3:
    name: General service
    source: No. 23 Rate G-3, page 94
    group: small
    under_kw: 20
  G-3-TOU:
    name: General service, time of use
    source: No. 23 Rate G-3-TOU, page 114
    group: small
    time_of_use: three_period
    under_kw: 20
    best_bill_against: G-3
  V:
    name: Commercial space heating
    source: No. 23 Rate V, page 97
    group: small
    use: space_heating
    closed: true
  EV:
    name: Home vehicle charging
    source: No. 23 Rate EV, page 108
    group: small
    use: charging
    time_of_use: three_period
    residential: true
    requires: D
    term_months: 24
  EV-L:
    name: Large charging station
    source: No. 23 Rate EV-L, pages 109-110
    group: large
    use: charging
    time_of_use: three_period
    demand: {time_of_use: three_period, period: peak}
    from_kw: 72
    term_months: 12
  EV-M:
    name: Small charging station
    source: No. 23 Rate EV-M, pages 111-112
    group: large
    use: charging
    time_of_use: three_period
    demand: {time_of_use: three_period, period: peak}
    under_kw: 72
    term_months: 12
  EV-L-E:
    name: Large charging station, no demand charge
    source: No. 23 Rate EV-L-E, page 115
    group: large
    use: charging
    time_of_use: three_period
    from_kw: 72
  EV-M-E:
    name: Small charging station, no demand charge
    source: No. 23 Rate EV-M-E, page 116
    group: large
    use: charging
    time_of_use: three_period
    under_kw: 72
  M:
    name: Outdoor lighting
    source: No. 23 Rate M, pages 98-99
    group: small
    use: lighting
    lights_by: fixtures
  LED-1:
    name: Utility-owned LED lighting
    source: No. 23 Rate LED-1, page 100
    group: small
    class: M
    use: lighting
    lights_by: fixtures
  LED-2:
    name: Customer-owned LED lighting
    source: No. 23 Rate LED-2, pages 101-102
    group: small
    class: M
    use: lighting
    lights_by: watts
