# The Southern North Sea II storage study (2022), with a grid connection and its fixed rule:
# the demand first, then the store, then export. See docs/validation/storage-study.md.
name: Constant delivery with a grid connection (synthetic wind and prices)
time: {start: 2019-01-01, hours: 8760}
finance: {lifetime: 25, discount_rate: 7 %}
dispatch: priority
places: [farm, platform, shore]
assets:
  wind:
    type: wind
    at: farm
    capacity: 1400 MW
    profile: {synthetic: wind_profile}  # for your own, {file: wind.csv, column: output}
  array: {type: cable, from: farm, to: platform, capacity: 2800 MW, efficiency: 97 %}
  electrolyser: {type: electrolyser, at: platform, capacity: 1400 MW, efficiency: 52 kWh/kg}
  cavern: {type: cavern, at: platform, cover: 50 %}
  # The demand is what a 1400 MW farm makes on average, whatever the farm's real size.
  contract:
    type: delivery
    at: platform
    interval: year
    tracks: wind
    capacity: 26.1153846154 t/h  # 1400 MW x 97 % / 52 kWh/kg
    price: 5 EUR/kg
  export: {type: cable, from: platform, to: shore, capacity: 1400 MW}
  # The study has no prices or costs. The rule ignores these; `dispatch: optimal` does not.
  power: {type: market, at: shore, carrier: electricity, price: {synthetic: price}, buy: true}
