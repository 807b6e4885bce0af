# Costs are per kW of the one power rating. The study gives no cost for replacing these stacks.

battolyser-2030:
  type: battolyser
  description: Nickel-iron battolyser in 2030
  values:
    capex:
      value: 200 EUR/kW
      year: 2023
      source: "Wagener 2023, section 4.5: a worked example, as no cost data exists"
    fixed_om: {value: 1.5 %, year: 2023, source: "Wagener 2023, section 3.5 and table 3.9"}
    hours: {value: 1 h, year: 2023, source: "Wagener 2023, table 3.4"}
    overcharge: {value: 1.45, year: 2023, source: "Wagener 2023, table 3.4"}
    round_trip: {value: 80 %, year: 2023, source: "Wagener 2023, table 3.4"}
    efficiency: {value: 85 % HHV, year: 2023, source: "Wagener 2023, table 3.4"}
    stack:
      value: {life: 100000 h, degradation: 0.10 %/1000 h}
      year: 2023
      source: "Wagener 2023, table 3.4"

battolyser-2050:
  type: battolyser
  description: Nickel-iron battolyser in 2050
  values:
    capex:
      value: 200 EUR/kW
      year: 2023
      source: "Wagener 2023, section 4.5: a worked example, as no cost data exists"
    fixed_om: {value: 1 %, year: 2023, source: "Wagener 2023, section 3.5 and table 3.9"}
    hours: {value: 1 h, year: 2023, source: "Wagener 2023, table 3.4"}
    overcharge: {value: 1.45, year: 2023, source: "Wagener 2023, table 3.4"}
    round_trip: {value: 80 %, year: 2023, source: "Wagener 2023, table 3.4"}
    efficiency: {value: 87.5 % HHV, year: 2023, source: "Wagener 2023, table 3.4"}
    stack:
      value: {life: 125000 h, degradation: 0.08 %/1000 h}
      year: 2023
      source: "Wagener 2023, table 3.4"
