# Calado 2021, table 4. The study tries each ratio in steps of 5 %; here both are sized, with
# full foresight. As there, the electrolyser has 5 % of the farm at least.
name: Electrolyser and fuel-cell ratios (Calado 2021, synthetic data)
hub: ../networks/calado-onshore.yaml
set:
  operation: null
  assets.electrolyser.capacity: {min: 5 MW, max: 100 MW}
  assets.fuel cell.capacity: {max: 100 MW}
sweep:
  system:
    onshore: {}
    onshore without buying: {assets.power.buy: false}
    offshore: {hub: ../networks/calado-offshore.yaml}
  year:
    2020: {assets.wind.technology: floating-wind-2020, assets.electrolyser.technology: pem-plant-2020}
    2030: {assets.wind.technology: floating-wind-2030, assets.electrolyser.technology: pem-plant-2030}
    2050: {assets.wind.technology: floating-wind-2050, assets.electrolyser.technology: pem-plant-2050}
  assets.hydrogen.price: [2 EUR/kg, 4 EUR/kg, 6 EUR/kg]
columns:
  rfnbo_share: rfnbo.share
