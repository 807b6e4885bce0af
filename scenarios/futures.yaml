# The hydrogen prices, the probabilities and the minimum load are assumptions.
name: One design for three years of weather and three hydrogen prices
hub: ../networks/nswph.yaml
set:
  assets.electrolyser.capacity: {max: 4 GW}
  assets.electrolyser.min_load: 10 %
  assets.electrolyser.modules: 4
  assets.wind_h2.capacity: {max: 4 GW}
futures:
  cheap hydrogen:
    assets.hydrogen.price: 60 EUR/MWh
    assets.wind_e.profile.year: 2021
    assets.wind_h2.profile.year: 2021
    assets.power.price.year: 2021
  middle:
    weight: 2
    assets.hydrogen.price: 100 EUR/MWh
    assets.wind_e.profile.year: 2022
    assets.wind_h2.profile.year: 2022
    assets.power.price.year: 2022
  dear hydrogen:
    assets.hydrogen.price: 140 EUR/MWh
risk: {tail: 25 %, weight: 20 %}
