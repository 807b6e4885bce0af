# Synthetic. Written for format 1, and never to be edited.
name: Format 1
time: {start: 2023-01-01, hours: 2}
finance: {lifetime: 2, discount_rate: 0}
places: [sea, shore]
assets:
  wind: {type: wind, at: sea, owner: a, capacity: 100 MW, profile: [1, 0.1], capex: 1 EUR/kW}
  electrolyser: {type: electrolyser, at: sea, capacity: 50 MW, min_load: 30 %, efficiency: 50 %}
  cable: {type: cable, from: sea, to: shore, capacity: 100 MW, efficiency: 90 %}
  power: {type: market, at: shore, carrier: electricity, price: 10}
  hydrogen: {type: market, at: sea, carrier: hydrogen, price: 100}
