# The shared values cite No. 23. These are the same values' places in No. 21.
sources:
  towns: No. 21 §1, page 4
  billing_holidays: No. 21 §30, page 18
  time_of_use: No. 21 Rates D-10, G-1 and EV, pages 93, 96 and 123
  assistance_tiers: No. 21 §44, page 24
  assistance_cap_kwh: No. 21 §44, page 24
  farm_minimum_kwh: No. 21 Rate D, pages 90-92
  farm_kwh_per_kva: No. 21 Rate D, pages 90-92
  unmetered_hours: No. 21 Rate U
  demand_kva_above_kw: No. 21 Rates G-1 and G-2, pages 95-100
  demand_kva_percent: No. 21 Rates G-1 and G-2, pages 95-100
  demand_ratchet_percent: No. 21 Rates G-1 and G-2, pages 95-100
  demand_ratchet_months: No. 21 Rates G-1 and G-2, pages 95-100
  optional_demand_percent: No. 21 Rates G-1 and G-2, pages 97 and 100
  high_voltage_metering_percent: No. 21 Rates G-1 and G-2, pages 97 and 100
  supplier_charge: No. 21 §62, Terms and Conditions for Competitive Suppliers
  net_metering_credit: No. 21 §51, Purchases from Qualifying Facilities
