values:
  optional_demand_after_months:
    description: Months on a demand rate before a customer may ask for optional demand
    value: 12
    source: No. 23 Rates G-1 and G-2, pages 91 and 93
  optional_demand_least_months:
    description: The fewest months in a row for which optional demand runs
    value: 2
    source: No. 23 Rates G-1 and G-2, pages 91 and 93
  high_voltage_least_volts:
    description: The lowest voltage that earns the high-voltage discount or credit
    value: 2400
    source: No. 23 Rates G-1 and G-2, pages 91 and 93
