# The shares of the System Benefits Charge divide it for the ledger; they add nothing to a bill.
prices:
  - source: "No. 23 §11, page 12"
    rates:
      all:
        fluctuating_load: 2.76

  - source: "No. 23 §40, page 26"
    rates:
      all:
        system_benefits_assistance: 0.00150
        system_benefits_efficiency: 0.00550
        system_benefits_lost_revenue: 0.00000
