# Gumaste 2025, table 5.4.
name: The cable between the converter and the electrolysers
hub: ../networks/nswph.yaml
sweep:
  assets.interconnector.capacity: [0, 500, 1000, 1500, 2000]
