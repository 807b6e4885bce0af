"""Hydrogen's heating values, in kWh/kg. The model holds hydrogen as MWh of the lower one."""

LHV = 33.33
HHV = 39.41
KG_PER_MWH = 1000 / LHV
