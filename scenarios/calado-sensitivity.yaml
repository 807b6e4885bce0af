# Calado 2021, figures 5 to 8: the year 2030 at 25 km and 4 EUR/kg, with full foresight.
name: Sensitivities (Calado 2021, synthetic data)
hub: ../networks/calado-onshore.yaml
set: {operation: null}
sweep:
  system:
    onshore: {}
    offshore: {hub: ../networks/calado-offshore.yaml}
sensitivity:
  assets.wind.profile.scale_to_mean: [34.98 %, 53.18 %] # the study's capacity factors
  finance.discount_rate: [5 %, 9 %]
  capital:
    by: 20 %
    paths: [assets.wind.capex, assets.electrolyser.capex, assets.fuel cell.capex, assets.tank.capex]
