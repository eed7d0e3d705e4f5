values:
  current_through:
    description: The last day on which this book's prices are known to have been in force
    value: 2023-07-31
    source: No. 21 pages 126-127 of 2023-06-01, whose Energy Service prices end then
