# Cost of a foundation in EUR/kW of 2022, for a farm of 2030, at a depth of d metres:
#   cost[0] + cost[1] * d + cost[2] * d^2
# `transport` adds EUR/kW for each km from the nearest port: the sailing term of the same study's
# installation cost, for 15 MW turbines.
monopile:
  deepest: {value: 40 m, source: "Wagener 2023, section 2.2.1"}
  cost: {value: [370, 0.552, 0.181], year: 2022, source: &rogeau "Rogeau et al. 2023, doi:10.1016/j.rser.2023.113699, as tabulated in RESKit"}
  transport: {value: 0.0225 EUR/kW/km, year: 2022, source: *rogeau}
jacket:
  deepest: {value: 60 m, source: "Wagener 2023, section 2.2.1"}
  cost: {value: [478, -2.043, 0.103], year: 2022, source: *rogeau}
  transport: {value: 0.0225 EUR/kW/km, year: 2022, source: *rogeau}
floating:
  deepest: {value: 1000 m, source: Assumption}
  cost: {value: [1223, 0.697, 0], year: 2022, source: *rogeau}
  transport: {value: 0.0079 EUR/kW/km, year: 2022, source: *rogeau}
