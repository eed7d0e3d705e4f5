sources:
  fee_part_night_control: No. 21 Rates M and LED-1, Other Charges
  fee_part_night_control_on_visit: No. 21 Rates M and LED-1, Other Charges
  light_revision_months: No. 21 Rate LED-2, Use of Advanced Controls
