values:
  time_of_use:
    description: The wall-clock time at which each period starts, on working days and on others
    source: No. 23 Rates D-10, G-1 and EV-L, pages 87, 91 and 109
    value:
      two_period:
        periods: [on_peak, off_peak]
        working_days: {"00:00": off_peak, "08:00": on_peak, "21:00": off_peak}
        other_days: {"00:00": off_peak}
      three_period:
        periods: [off_peak, mid_peak, peak]
        working_days: {"00:00": off_peak, "08:00": mid_peak, "15:00": peak, "20:00": off_peak}
        other_days: {"00:00": off_peak, "08:00": mid_peak, "20:00": off_peak}

  seasons:
    description: The day on which each season starts
    source: No. 23 Rate D-TOU, page 113
    value:
      summer: {month: 5, day: 1}
      winter: {month: 11, day: 1}

  billing_holidays:
    description: Weekdays with no peak hours, and by how many days one on a weekend moves
    source: No. 23 §30, page 19
    value:
      saturday_moves: 0
      sunday_moves: 1
      days:
        New Year's Day: {month: 1, day: 1}
        Martin Luther King Jr. Day: {month: 1, weekday: monday, nth: 3}
        Presidents' Day: {month: 2, weekday: monday, nth: 3}
        Memorial Day: {month: 5, weekday: monday, nth: last}
        Independence Day: {month: 7, day: 4}
        Labor Day: {month: 9, weekday: monday, nth: 1}
        Columbus Day: {month: 10, weekday: monday, nth: 2}
        Veterans Day: {month: 11, day: 11}
        Thanksgiving: {month: 11, weekday: thursday, nth: 4}
        Christmas: {month: 12, day: 25}

  business_holidays:
    description: Weekdays that do not count toward a deadline in business days
    source: Supplier agreement, Exhibit A, item 4
    value:
      saturday_moves: -1
      sunday_moves: 1
      days:
        New Year's Day: {month: 1, day: 1}
        Martin Luther King Jr. Day: {month: 1, weekday: monday, nth: 3}
        Presidents' Day: {month: 2, weekday: monday, nth: 3}
        Memorial Day: {month: 5, weekday: monday, nth: last}
        Independence Day: {month: 7, day: 4}
        Labor Day: {month: 9, weekday: monday, nth: 1}
        Veterans Day: {month: 11, day: 11}
        Thanksgiving: {month: 11, weekday: thursday, nth: 4}
        Day after Thanksgiving: {month: 11, weekday: thursday, nth: 4, days_after: 1}
        Christmas: {month: 12, day: 25}
