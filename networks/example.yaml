# A wind farm at sea can send power ashore, make hydrogen, or both. How much of each pays?
#
#     pypsa-hub run hub.yaml --out results          then open results/report.html
#     pypsa-hub run hub.yaml --out cheap --set assets.hydrogen.price="4 EUR/kg"
#
# The wind and the power prices are synthetic, and the costs are round assumptions.
name: Example hub
time: {year: 2023}                                  # 8,760 hourly steps, in UTC
finance: {lifetime: 25, discount_rate: 6 %}         # a real rate, unless you add `inflation`
places: [sea, shore]
assets:
  # What is not stated is free and lossless. `technology: offshore-wind` takes published costs.
  wind: {type: wind, at: sea, owner: wind company,
         capacity: 1 GW,                            # a quantity is fixed
         profile: {synthetic: wind_profile, seed: 1},   # or {file: wind.csv, column: output}
         capex: 2400 EUR/kW, fixed_om: 2 %}         # O&M is a share of the capex, each year
  electrolyser:
    type: electrolyser
    at: sea
    owner: hydrogen company
    capacity: {max: 1 GW}                           # a range is sized for the best NPV
    modules: 10                                     # equal stacks, each on or off
    min_load: 15 %                                  # of a stack that is on
    efficiency: {15 %: 72 %, 50 %: 68 %, 100 %: 63 %}   # by load, on the lower heating value
    capex: 1800 EUR/kW
    fixed_om: 3 %
  cable: {type: cable, from: sea, to: shore, owner: wind company,
          capacity: {max: 1 GW}, efficiency: 97 %, capex: 500 EUR/kW}
  # A market takes what the hub sells. With `buy: true` the hub may also buy there.
  power: {type: market, at: shore, carrier: electricity, price: {synthetic: price, seed: 1}}
  hydrogen: {type: market, at: sea, carrier: hydrogen, price: 5 EUR/kg}
