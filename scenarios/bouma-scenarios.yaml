# Bouma, figures 4.12 to 4.14. The electrolyser and the cable are sized in each case.
name: Three electrolysers, three power prices, 3 to 8 EUR/kg
hub: ../networks/bouma.yaml
sweep:
  assets.electrolyser.technology: [bouma-1, bouma-2, bouma-3]
  assets.power.price.scale_to_mean: [65 EUR/MWh, 75 EUR/MWh, 85 EUR/MWh]
  assets.hydrogen.price: {from: 3 EUR/kg, to: 8 EUR/kg, step: 1 EUR/kg}
