values:
  current_through:
    description: The last day for which this book has prices
    value: 2023-01-31
    source: No. 21 page 126 as proposed for 2022-11-01
