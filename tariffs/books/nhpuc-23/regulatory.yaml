values:
  decoupling_classes:
    description: The rate classes whose revenue is decoupled, once they have a test year
    value: [D, D-10, D-TOU, G-1, G-2, G-3, G-3-TOU, T, V, EV-L-E, EV-M-E]
    source: No. 23 §37, page 22

  # The filing gives ERAM no price, so the first draft from this reconciliation adds the charge.
  reconciliation.eram:
    description: Electric Reconciliation Adjustment Mechanism (ERAM)
    source: No. 23 §50-51, pages 35-37
    value:
      component: eram
      interest: quarterly_prime
      months: 6
      costs:
        - Property tax
        - Greenhouse-gas refund
        - Regulatory costs
        - Recoupment
        - Arrears forgiveness
        - Fee-free payments
        - Net-metering expense
        - Revenue adjustment
      defines: {description: Reconciliation adjustment, order: 45, netted: true, credit_percent: 100}
