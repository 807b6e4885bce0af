name: The cavern that each delivery interval needs
hub: ../networks/snii-intervals.yaml
together:
  assets.contract.interval: &intervals [year, month, 219 h, 5 days, day]
  assets.cavern.cycle: *intervals
columns:
  working gas (kg): assets.cavern.working_gas_kg
  volume (m3): assets.cavern.volume_m3
  platform (m2): assets.electrolyser.platform_m2
