# The template of scenarios/north-sea-siting.yaml: every part that a concept may use, 200 km out.
# It also runs by itself. Wind and power prices are synthetic; hydrogen prices are assumptions.
name: A 2 GW hub in the North Sea (synthetic weather and prices)
time: {year: 2023}
finance: {lifetime: 25, discount_rate: 7 %}
places:
  sea: {depth: 30 m}  # the depth at which the wind farm's capex holds
  outlet: {}
  shore: {}
assets:
  wind:
    type: wind
    at: sea
    technology: offshore-wind
    capacity: 2 GW
    speed: {synthetic: wind_speed}
    height: 100 m
    turbine: iea-15mw
    losses: 10 %  # assumption: wakes, array cables and downtime

  # Each site gets the cheaper of the two.
  hvac: &cable {type: cable, from: sea, to: shore, technology: hvac, length: 200 km, capacity: {max: 2 GW}}
  hvdc: {<<: *cable, technology: hvdc}

  electrolyser:
    type: electrolyser
    at: sea
    technology: pem
    capacity: {max: 2 GW}
    # New stacks count as 1 % a year and there is no standby, which solves several times faster.
    fixed_om: 2.5 %
    stack: {cost: 0}
    standby: null
  compressor:
    type: compressor
    from: sea
    to: outlet
    technology: compressor-reciprocating
    outlet_pressure: 150 bar
  pipeline:
    type: pipeline
    from: outlet
    to: shore
    technology: pipeline-by-diameter
    length: 200 km
    one_way: true
    inlet_pressure: 150 bar  # the most; short pipes are run at less
    diameters:  # Bouma's table 3.4 up to 12 in; the wider ones are assumptions on its trend
      8 in: 410 kEUR/km
      10 in: 490 kEUR/km
      12 in: 580 kEUR/km
      14 in: 680 kEUR/km
      16 in: 790 kEUR/km
      20 in: 1030 kEUR/km
  platform:  # Bouma's equation 3.3; the converter's share of it is an assumption
    type: platform
    at: sea
    carries: {hvac: 127 EUR/kW, hvdc: 254 EUR/kW, electrolyser: 209 EUR/kW}
    fixed_om: 2 %
  cavern: {type: cavern, at: outlet, technology: salt-cavern, capacity: {max: 1 TWh}}

  power: {type: market, at: shore, carrier: electricity, price: {synthetic: price, scale_to_mean: 72}}
  spot: {type: market, at: shore, carrier: hydrogen, price: 6 EUR/kg}
  contract: {type: delivery, at: shore, interval: year, price: 6.5 EUR/kg}
