# Calado 2021 does not give its costs. These are assumptions of the right size for each year.

floating-wind-2020:
  type: wind
  description: Floating wind farm in 2020, at assumed costs
  values:
    capex:
      value: 5800 EUR/kW
      year: 2021
      source: "Assumption: about the 175 EUR/MWh that Calado 2021 cites in section 2.1.1"
    fixed_om: {value: 3 %, year: 2021, source: Assumption}

floating-wind-2030:
  type: wind
  description: Floating wind farm in 2030, at assumed costs
  values:
    capex:
      value: 2800 EUR/kW
      year: 2021
      source: "Assumption, between 2020 and 2050"
    fixed_om: {value: 3 %, year: 2021, source: Assumption}

floating-wind-2050:
  type: wind
  description: Floating wind farm in 2050, at assumed costs
  values:
    capex:
      value: 1200 EUR/kW
      year: 2021
      source: "Assumption: about the 35 EUR/MWh that Calado 2021 cites in section 2.1.1"
    fixed_om: {value: 3 %, year: 2021, source: Assumption}

pem-plant-2020:
  type: electrolyser
  description: PEM plant with desalination and compression in 2020, at assumed costs
  values:
    capex: {value: 1400 EUR/kW, year: 2021, source: Assumption}
    fixed_om: {value: 2 %, year: 2021, source: Assumption}
    efficiency: {value: 55 kWh/kg, year: 2021, source: Assumption}
    auxiliary: {value: 0.8 kWh/kg, year: 2021, source: "Assumption, for 30 to 100 bar"}
    min_load: {value: 5 %, year: 2021, source: Assumption}
    stack: {value: {life: 60000 h, cost: 35 %}, year: 2021, source: Assumption}

pem-plant-2030:
  type: electrolyser
  description: PEM plant with desalination and compression in 2030, at assumed costs
  values:
    capex: {value: 700 EUR/kW, year: 2021, source: Assumption}
    fixed_om: {value: 2 %, year: 2021, source: Assumption}
    efficiency: {value: 51 kWh/kg, year: 2021, source: Assumption}
    auxiliary: {value: 0.8 kWh/kg, year: 2021, source: "Assumption, for 30 to 100 bar"}
    min_load: {value: 5 %, year: 2021, source: Assumption}
    stack: {value: {life: 90000 h, cost: 35 %}, year: 2021, source: Assumption}

pem-plant-2050:
  type: electrolyser
  description: PEM plant with desalination and compression in 2050, at assumed costs
  values:
    capex: {value: 300 EUR/kW, year: 2021, source: Assumption}
    fixed_om: {value: 2 %, year: 2021, source: Assumption}
    efficiency: {value: 47 kWh/kg, year: 2021, source: Assumption}
    auxiliary: {value: 0.8 kWh/kg, year: 2021, source: "Assumption, for 30 to 100 bar"}
    min_load: {value: 5 %, year: 2021, source: Assumption}
    stack: {value: {life: 120000 h, cost: 35 %}, year: 2021, source: Assumption}
