# `capex` is per kWh of energy and `power_capex` per kW of power.

vanadium-flow:
  type: battery
  description: Vanadium redox flow battery today, on a turbine's DC link; all cost is counted per kWh
  values:
    capex: {value: 190 EUR/kWh, year: 2023, source: "Wagener 2023, section 4.3"}
    round_trip: {value: 83 %, year: 2023, source: "Wagener 2023, table 3.5"}
    lifetime: {value: 25, year: 2023, source: "Wagener 2023, table 3.5"}

vanadium-flow-2030:
  type: battery
  description: Vanadium redox flow battery in 2030, on a turbine's DC link; all cost is counted per kWh
  values:
    capex: {value: 140 EUR/kWh, year: 2023, source: "Wagener 2023, section 4.3"}
    round_trip: {value: 83 %, year: 2023, source: "Wagener 2023, table 3.5"}
    lifetime: {value: 25, year: 2023, source: "Wagener 2023, table 3.5"}

vanadium-flow-2050:
  type: battery
  description: Vanadium redox flow battery in 2050, on a turbine's DC link; all cost is counted per kWh
  values:
    capex: {value: 81 EUR/kWh, year: 2023, source: "Wagener 2023, section 4.3"}
    round_trip: {value: 83 %, year: 2023, source: "Wagener 2023, table 3.5"}
    lifetime: {value: 30, year: 2023, source: "Wagener 2023, table 3.5"}

lithium-lfp:
  type: battery
  description: Lithium iron phosphate in 2030, AC to AC; storage block and power equipment, no O&M
  values:
    capex:
      value: 214 EUR/kWh
      year: 2022
      source: "PyPSA technology-data, costs for 2030, after Viswanathan et al. 2022"
    power_capex:
      value: 74 EUR/kW
      year: 2022
      source: "PyPSA technology-data, costs for 2030, after Viswanathan et al. 2022"
    round_trip:
      value: 84.5 %
      year: 2022
      source: "PyPSA technology-data, costs for 2030, after Viswanathan et al. 2022"
    lifetime:
      value: 16
      year: 2022
      source: "PyPSA technology-data, costs for 2030, after Viswanathan et al. 2022"

lithium-nmc:
  type: battery
  description: Lithium nickel manganese cobalt in 2030, AC to AC; storage block and power equipment, no O&M
  values:
    capex:
      value: 244 EUR/kWh
      year: 2022
      source: "PyPSA technology-data, costs for 2030, after Viswanathan et al. 2022"
    power_capex:
      value: 74 EUR/kW
      year: 2022
      source: "PyPSA technology-data, costs for 2030, after Viswanathan et al. 2022"
    round_trip:
      value: 84.5 %
      year: 2022
      source: "PyPSA technology-data, costs for 2030, after Viswanathan et al. 2022"
    lifetime:
      value: 13
      year: 2022
      source: "PyPSA technology-data, costs for 2030, after Viswanathan et al. 2022"
