# The build-out that Gumaste 2025 describes in chapter 5: a 2 GW wind farm, and then in each of
# four years a 500 MW electrolyser with a 500 MW wind farm. The costs are those of his table 4.1.
# The wind and the prices are synthetic, and the calendar years are an assumption.
name: 2x2 GW hub after Gumaste, one electrolyser a year
time: {year: 2023}
periods: [2030, 2031, 2032, 2033, 2034]
finance: {lifetime: 30, discount_rate: 3.61 %, inflation: 3.34 %, settlement: hub}
places: [shore, converter, platform]
assets:
  wind_e: &wind
    type: wind
    at: converter
    owner: wind developer
    capacity: 2 GW
    profile: {synthetic: wind_profile}
    capex: 1610 EUR/kW
    fixed_om: 47 EUR/kW/year
    variable_om: 5 EUR/MWh
  wind_h2:
    <<: *wind
    at: platform
    build_year: &years [2031, 2032, 2033, 2034]
    owner: &entrants {2031: first, 2032: second, 2033: third, 2034: fourth}
    capacity: 500 MW
  electrolyser:
    type: electrolyser
    at: platform
    build_year: *years
    owner: *entrants
    capacity: 500 MW
    efficiency: 70 %
    capex: 3656.641 EUR/kW
    fixed_om: 65.537 EUR/kW/year
  export: {type: cable, from: converter, to: shore, capacity: 2 GW, owner: grid operator}
  interconnector: {type: cable, from: converter, to: platform, capacity: 1 GW, owner: grid operator}
  power:
    type: market
    at: shore
    carrier: electricity
    price: {synthetic: price, scale_to_mean: 59 EUR/MWh}
    buy: true
  hydrogen: {type: market, at: platform, carrier: hydrogen, price: 73 EUR/MWh}
