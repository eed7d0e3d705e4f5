values:
  late_charge_rates:
    description: Rates that bear the late payment charge
    value: {rates: [G-1, G-2, G-3]}
    source: No. 21 §42
sources:
  late_charge_percent: No. 21 §42
  late_charge_arrangement_rates: No. 21 §42
  disconnection_overdue_days: No. 21 §6
