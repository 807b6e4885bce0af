# Gumaste 2025, table 5.7, and the price at which the electrolysers with their wind farm pay.
name: The price of hydrogen
hub: ../networks/nswph.yaml
sweep:
  assets.hydrogen.price: [73, 80.3, 94.9, 109.5, 146]   # his factors 1, 1.1, 1.3, 1.5 and 2
break_even:
  hydrogen developer:
    vary: assets.hydrogen.price
    between: [50 EUR/MWh, 200 EUR/MWh]
    where: owners.hydrogen developer.npv
columns:
  full_load_hours: assets.electrolyser.full_load_hours
