# Wagener (2023), table 4.2 and figures 4.11 and 4.12: the five off-grid systems in two years.
# The wind is synthetic. For your own: --set 'assets.wind.speed={file: wind.csv, column: speed}'
name: Five off-grid systems in 2030 and 2050
cases:
  AEB 2030: {hub: ../networks/wagener-aeb-2030.yaml}
  PEMB 2030: {hub: ../networks/wagener-pemb-2030.yaml}
  B 2030: {hub: ../networks/wagener-b-2030.yaml}
  AEV 2030: {hub: ../networks/wagener-aev-2030.yaml}
  PEMV 2030: {hub: ../networks/wagener-pemv-2030.yaml}
  AEB 2050: {hub: ../networks/wagener-aeb-2050.yaml}
  PEMB 2050: {hub: ../networks/wagener-pemb-2050.yaml}
  B 2050: {hub: ../networks/wagener-b-2050.yaml}
  AEV 2050: {hub: ../networks/wagener-aev-2050.yaml}
  PEMV 2050: {hub: ../networks/wagener-pemv-2050.yaml}
columns:
  lcoh of wind: lcoh_breakdown.wind
  lcoh of electrolyser: lcoh_breakdown.electrolyser
  lcoh of battolyser: lcoh_breakdown.battolyser
  lcoh of battery: lcoh_breakdown.battery
  replay difference: assets.battolyser.replay.difference
  curtailed: assets.wind.curtailed_share
