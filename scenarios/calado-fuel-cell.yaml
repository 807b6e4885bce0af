# Calado 2021, section 4.2: does a fuel cell pay when it can also cover a shortage on the bid?
name: Fuel-cell ratio in day-by-day operation (Calado 2021, synthetic data)
hub: ../networks/calado-onshore.yaml
sweep:
  assets.hydrogen.price: [2 EUR/kg, 4 EUR/kg]
  assets.fuel cell.capacity: [0 MW, 5 MW, 20 MW]
columns:
  fuel_cell_hours: assets.fuel cell.full_load_hours
  imbalance_cost: operation.markets.power.imbalance_cost
