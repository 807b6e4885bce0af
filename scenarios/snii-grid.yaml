name: Smaller stores and a larger farm, by the fixed rule and at the optimum
hub: ../networks/snii-grid.yaml
sweep:
  dispatch: [priority, optimal]
  assets.contract.interval: [year, month, 219 h]
  assets.wind.capacity: [1400 MW, 2800 MW]
  assets.cavern.cover: [100 %, 50 %, 10 %]
columns:
  dumped: assets.wind.curtailed_share
  working storage: assets.cavern.used_share
  starts: assets.electrolyser.starts
  idle grid hours: assets.export.idle_hours
  exported (MWh): assets.power.sold_mwh
  imported (MWh): assets.power.bought_mwh
