# Gumaste 2025, table 5.8.
name: The efficiency of the electrolysers
hub: ../networks/nswph.yaml
sweep:
  assets.electrolyser.efficiency: [61 %, 66 %, 70 %, 72 %, 74.5 %, 79 %]
columns:
  full_load_hours: assets.electrolyser.full_load_hours
