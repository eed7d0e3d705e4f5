values:
  fee_connection:
    description: Service connection
    value: 20.00
    source: No. 23 §9, page 10
  fee_connection_with_visit:
    description: Service connection with a field visit
    value: 35.00
    source: No. 23 §9, page 10
  fee_reconnection:
    description: Reconnection
    value: 50.00
    source: No. 23 §9, page 11
  fee_reconnection_after_hours:
    description: Connection or reconnection outside business hours
    value: 80.00
    source: No. 23 §9, page 11
  fee_collection_visit:
    description: Collection visit
    value: 50.00
    source: No. 23 §9, page 11
  fee_returned_payment:
    description: Returned payment
    value: 15.00
    source: No. 23 §6, page 10
  fee_meter_test:
    description: Meter test
    value: 20.00
    source: No. 23 §20, page 15
  fee_enhanced_metering_residential:
    description: Enhanced metering, complete, Rates D, D-10 and T
    value: 155.31
    source: No. 23 §47, page 32
  fee_enhanced_metering_other:
    description: Enhanced metering, complete, other rates
    value: 247.08
    source: No. 23 §47, page 32
  fee_pulse_metering_residential:
    description: Enhanced metering, pulse, Rates D, D-10 and T
    value: 135.31
    source: No. 23 §47, page 32
  fee_pulse_metering_other:
    description: Enhanced metering, pulse, other rates
    value: 122.07
    source: No. 23 §47, page 32
  fee_interval_data:
    description: Interval data, after the first request of a year
    value: 55.00
    source: No. 23 §48, page 33
  fee_interval_data_further_account:
    description: Interval data, each further account
    value: 23.00
    source: No. 23 §48, page 33
  fee_interval_subscription:
    description: Interval data subscription, a year
    value: 309.00
    source: No. 23 §48, page 33
  fee_interval_subscription_further_account:
    description: Interval data subscription, a year, each further account
    value: 277.00
    source: No. 23 §48, page 33
  fee_custom_report_hour:
    description: Custom report or analysis, an hour
    value: 49.00
    source: No. 23 §48, page 34
  fee_off_cycle_read_telemetered:
    description: Off-cycle read for a supplier switch, telemetered
    value: 78.00
    source: No. 23 §49, page 34
  fee_off_cycle_read:
    description: Off-cycle read for a supplier switch
    value: 102.00
    source: No. 23 §49, page 34
