# Dollars. `until` is the first day on which a price no longer applies.
# The filing prints Rate V's stranded cost as (0.0031); its total shows that -0.00031 is meant.
# G-3's transmission is kept as filed, though No. 21 has 0.02281.
prices:
  - source: "No. 23 Summary of Rates, page 117 (proposed, Docket DE 23-039)"
    rates:
      D:
        customer: 17.89
        distribution: 0.07541
        transmission: 0.03334
        stranded: -0.00031
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700
      D-16:
        customer: 17.89
        distribution: 0.06510
        transmission: 0.03334
        stranded: -0.00031
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700
      D-6:
        customer: 17.89
        distribution: 0.06602
        transmission: 0.03334
        stranded: -0.00031
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700

  - source: "No. 23 Summary of Rates, page 118 (proposed, Docket DE 23-039)"
    rates:
      D:
        distribution_farm: 0.07117
      D-10:
        customer: 17.89
        distribution: {on_peak: 0.08926, off_peak: 0.02976}
        transmission: 0.01341
        stranded: -0.00033
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700

  - source: "No. 23 Summary of Rates, page 119 (proposed, Docket DE 23-039)"
    rates:
      G-1:
        customer: 594.16
        demand: 12.58
        high_voltage_credit: -0.68
        distribution: {on_peak: 0.00798, off_peak: 0.00235}
        transmission: 0.01900
        stranded: -0.00031
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700
      G-2:
        customer: 99.00
        demand: 12.64
        high_voltage_credit: -0.68
        distribution: 0.00322
        transmission: 0.02170
        stranded: -0.00031
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700

  - source: "No. 23 Summary of Rates, page 120 (proposed, Docket DE 23-039)"
    rates:
      G-3:
        customer: 21.65
        distribution: 0.07299
        transmission: 0.03228
        stranded: -0.00030
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700
      T:
        customer: 17.89
        distribution: 0.04486
        transmission: 0.02198
        stranded: -0.00030
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700
      V:
        customer: 21.65
        distribution: 0.06961
        transmission: 0.02520
        stranded: -0.00031
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700

  - source: "No. 23 Summary of Rates, page 121 (proposed, Docket DE 23-039)"
    season: summer
    rates:
      D-11:
        distribution: {off_peak: 0.06730, mid_peak: 0.08190, peak: 0.10190}
        transmission: {off_peak: 0.00100, mid_peak: 0.04110, peak: 0.12660}
        energy: {off_peak: 0.14140, mid_peak: 0.22250, peak: 0.46990}
      EV:
        distribution: {off_peak: 0.06730, mid_peak: 0.08190, peak: 0.10190}
        transmission: {off_peak: 0.00100, mid_peak: 0.04110, peak: 0.12660}
        energy: {off_peak: 0.14140, mid_peak: 0.22250, peak: 0.46990}

  - source: "No. 23 Summary of Rates, page 122 (proposed, Docket DE 23-039)"
    season: winter
    rates:
      D-11:
        distribution: {off_peak: 0.06410, mid_peak: 0.07280, peak: 0.08640}
        transmission: {off_peak: 0.00320, mid_peak: 0.01280, peak: 0.14970}
        energy: {off_peak: 0.19610, mid_peak: 0.21170, peak: 0.23020}
      EV:
        distribution: {off_peak: 0.06410, mid_peak: 0.07280, peak: 0.08640}
        transmission: {off_peak: 0.00320, mid_peak: 0.01280, peak: 0.14970}
        energy: {off_peak: 0.19610, mid_peak: 0.21170, peak: 0.23020}

  - source: "No. 23 Summary of Rates, page 123 (proposed, Docket DE 23-039)"
    season: summer
    rates:
      D-TOU:
        distribution: {off_peak: 0.06730, mid_peak: 0.08190, peak: 0.10190}
        transmission: {off_peak: 0.00100, mid_peak: 0.04110, peak: 0.12660}
        energy: {off_peak: 0.14140, mid_peak: 0.22250, peak: 0.46990}
      G-3-TOU:
        distribution: {off_peak: 0.06170, mid_peak: 0.08510, peak: 0.08350}
        transmission: {off_peak: 0.00070, mid_peak: 0.03090, peak: 0.11260}
        energy: {off_peak: 0.15200, mid_peak: 0.21470, peak: 0.43480}

  - source: "No. 23 Summary of Rates, page 124 (proposed, Docket DE 23-039)"
    season: winter
    rates:
      D-TOU:
        distribution: {off_peak: 0.06410, mid_peak: 0.07280, peak: 0.08640}
        transmission: {off_peak: 0.00320, mid_peak: 0.01280, peak: 0.14970}
        energy: {off_peak: 0.19610, mid_peak: 0.21170, peak: 0.23020}
      G-3-TOU:
        distribution: {off_peak: 0.06440, mid_peak: 0.07740, peak: 0.07620}
        transmission: {off_peak: 0.00290, mid_peak: 0.01460, peak: 0.14010}
        energy: {off_peak: 0.20790, mid_peak: 0.22030, peak: 0.24430}

  - source: "No. 23 Summary of Rates, page 125 (proposed, Docket DE 23-039)"
    season: summer
    rates:
      EV-L:
        distribution: {off_peak: 0.01840, mid_peak: 0.02240, peak: 0.02280}
        transmission: {off_peak: 0.00060, mid_peak: 0.03080, peak: 0.09850}
        energy: {off_peak: 0.11330, mid_peak: 0.15340, peak: 0.29080}
      EV-M:
        distribution: {off_peak: 0.02280, mid_peak: 0.02850, peak: 0.03050}
        transmission: {off_peak: 0.00060, mid_peak: 0.02830, peak: 0.09260}
        energy: {off_peak: 0.11160, mid_peak: 0.15540, peak: 0.29140}

  - source: "No. 23 Summary of Rates, page 126 (proposed, Docket DE 23-039)"
    season: winter
    rates:
      EV-L:
        distribution: {off_peak: 0.01880, mid_peak: 0.02140, peak: 0.02160}
        transmission: {off_peak: 0.00220, mid_peak: 0.01140, peak: 0.10340}
        energy: {off_peak: 0.15310, mid_peak: 0.16070, peak: 0.17810}
      EV-M:
        distribution: {off_peak: 0.02340, mid_peak: 0.02520, peak: 0.02700}
        transmission: {off_peak: 0.00230, mid_peak: 0.01200, peak: 0.11380}
        energy: {off_peak: 0.15080, mid_peak: 0.16040, peak: 0.17720}

  - source: "No. 23 Summary of Rates, page 127 (proposed, Docket DE 23-039)"
    season: summer
    rates:
      EV-L-E:
        distribution: {off_peak: 0.03230, mid_peak: 0.03940, peak: 0.04010}
        transmission: {off_peak: 0.00060, mid_peak: 0.03080, peak: 0.09850}
        energy: {off_peak: 0.11330, mid_peak: 0.15340, peak: 0.29080}
      EV-M-E:
        distribution: {off_peak: 0.04270, mid_peak: 0.05330, peak: 0.05710}
        transmission: {off_peak: 0.00060, mid_peak: 0.02830, peak: 0.09260}
        energy: {off_peak: 0.11160, mid_peak: 0.15540, peak: 0.29140}

  - source: "No. 23 Summary of Rates, page 128 (proposed, Docket DE 23-039)"
    season: winter
    rates:
      EV-L-E:
        distribution: {off_peak: 0.03300, mid_peak: 0.03760, peak: 0.03810}
        transmission: {off_peak: 0.00220, mid_peak: 0.01140, peak: 0.10340}
        energy: {off_peak: 0.15310, mid_peak: 0.16070, peak: 0.17810}
      EV-M-E:
        distribution: {off_peak: 0.04380, mid_peak: 0.04730, peak: 0.05050}
        transmission: {off_peak: 0.00230, mid_peak: 0.01200, peak: 0.11380}
        energy: {off_peak: 0.15080, mid_peak: 0.16040, peak: 0.17720}

  - source: "No. 23 Summary of Rates, page 129 (proposed, Docket DE 23-039)"
    rates:
      M:
        distribution: 0.04057
        transmission: 0.01701
        stranded: -0.00031
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700
      LED-1:
        distribution: 0.04057
        transmission: 0.01701
        stranded: -0.00031
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700
      LED-2:
        distribution: 0.04057
        transmission: 0.01701
        stranded: -0.00031
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700

  - source: "No. 23 Summary of Rates, pages 121-122 (proposed, Docket DE 23-039)"
    rates:
      D-11:
        customer: 17.89
        stranded: -0.00031
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700
      EV:
        customer: 17.89
        stranded: -0.00031
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700

  - source: "No. 23 Summary of Rates, pages 123-124 (proposed, Docket DE 23-039)"
    rates:
      D-TOU:
        customer: 17.89
        stranded: -0.00031
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700
      G-3-TOU:
        customer: 21.65
        stranded: -0.00030
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700

  - source: "No. 23 Summary of Rates, pages 125-126 (proposed, Docket DE 23-039)"
    rates:
      EV-L:
        customer: 594.16
        demand: 6.29
        stranded: -0.00031
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700
      EV-M:
        customer: 99.00
        demand: 6.32
        stranded: -0.00031
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700

  - source: "No. 23 Summary of Rates, pages 127-128 (proposed, Docket DE 23-039)"
    rates:
      EV-L-E:
        customer: 594.16
        stranded: -0.00031
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700
      EV-M-E:
        customer: 99.00
        stranded: -0.00031
        decoupling: 0
        vegetation: -0.00002
        storm: -0.00202
        system_benefits: 0.00700
