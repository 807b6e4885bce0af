# Wagener's (2023) costs alone. A flat 85 GWh a year is turned into the tonnages of table 4.2, so
# the LCOH depends on no wind series. No stack is replaced.
name: LCOH from the study's own tonnages
set:
  time.hours: 2
  assets.wind.speed: null
  assets.wind.turbine: null
  assets.wind.own_load: null
  assets.wind.profile: 0.646880  # 85 GWh from 15 MW
  assets.electrolyser.stack: &new {life: 1000000 h, cost: 0, degradation: 0}
cases:
  AEB 2030:
    hub: ../networks/wagener-aeb-2030.yaml
    assets.electrolyser.efficiency: 54.5221 kWh/kg  # 1559 t
    assets.battolyser.efficiency: 54.5221 kWh/kg
    assets.battolyser.stack: *new
  AEV 2030:
    hub: ../networks/wagener-aev-2030.yaml
    assets.electrolyser.efficiency: 56.4035 kWh/kg  # 1507 t
  AEB 2050:
    hub: ../networks/wagener-aeb-2050.yaml
    assets.electrolyser.efficiency: 51.7661 kWh/kg  # 1642 t
    assets.battolyser.efficiency: 51.7661 kWh/kg
    assets.battolyser.stack: *new
  AEV 2050:
    hub: ../networks/wagener-aev-2050.yaml
    assets.electrolyser.efficiency: 52.7623 kWh/kg  # 1611 t
sweep:
  turbine O&M:
    as stated: {}
    left out: {assets.wind.fixed_om: 0}
