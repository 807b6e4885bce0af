# Gumaste 2025 expects the first electrolyser to gain from having the interconnector to itself.
name: One electrolyser a year, by the size of the interconnector
hub: ../networks/gumaste-phased.yaml
sweep:
  assets.interconnector.capacity: [300 MW, 1000 MW]
