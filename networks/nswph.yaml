# The 2x2 GW hub of the North Sea Wind Power Hub, with the costs of Gumaste 2025, table 4.1.
# The wind and the prices are synthetic. The prices have the means of his scenario 2009-2040.
# docs/validation/gumaste.md shows how to use real ones.
name: 2x2 GW hub after Gumaste
time: {year: 2023}
finance: {lifetime: 30, discount_rate: 3.61 %, inflation: 3.34 %}
places: [shore, converter, platform]
assets:
  wind_e: &wind
    type: wind
    at: converter
    owner: wind developer
    capacity: {max: 10 GW}
    profile: {synthetic: wind_profile}
    capex: 1610 EUR/kW
    fixed_om: 47 EUR/kW/year
    variable_om: 5 EUR/MWh
  wind_h2:
    <<: *wind
    at: platform
    owner: hydrogen developer
  electrolyser:
    type: electrolyser
    at: platform
    owner: hydrogen developer
    capacity: 2 GW
    efficiency: 70 %
    capex: 3656.641 EUR/kW
    fixed_om: 65.537 EUR/kW/year
  export: {type: cable, from: converter, to: shore, capacity: 2 GW}
  interconnector: {type: cable, from: converter, to: platform, capacity: 1 GW}
  power:
    type: market
    at: shore
    carrier: electricity
    price: {synthetic: price, scale_to_mean: 59 EUR/MWh}
    buy: true
  hydrogen: {type: market, at: platform, carrier: hydrogen, price: 73 EUR/MWh}
