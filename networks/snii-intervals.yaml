# The Southern North Sea II storage study (2022): the store that a constant delivery needs.
# See docs/validation/storage-study.md.
name: Cavern for a constant delivery (synthetic wind)
time: {start: 2019-01-01, hours: 8760}
finance: {lifetime: 25, discount_rate: 7 %}
places: [farm, platform]
assets:
  wind:
    type: wind
    at: farm
    capacity: 1400 MW
    profile: {synthetic: wind_profile}  # for your own, {file: wind.csv, column: output}
  array: {type: cable, from: farm, to: platform, capacity: 1400 MW, efficiency: 97 %}
  electrolyser: {type: electrolyser, at: platform, capacity: 1400 MW, efficiency: 52 kWh/kg}
  # The study has no costs. These two are assumptions with one purpose: all wind becomes
  # hydrogen, and the cavern is no larger than that takes.
  cavern:
    type: cavern
    at: platform
    capex: 0.01 EUR/kWh
    cycle: year
    max_pressure: 180 bar
    temperature: 283 K
  contract: {type: delivery, at: platform, interval: year, price: 5 EUR/kg}
