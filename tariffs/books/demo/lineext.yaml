values:
  lineext_cost_per_foot:
    description: Single-phase overhead line, dollars a foot
    value: 34.47
    source: No. 23 §58 II.2.A, page 67 (left blank; No. 21's price, illustrative)
