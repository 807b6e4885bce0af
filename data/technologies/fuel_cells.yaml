fuel-cell-pem:
  type: fuel_cell
  description: Low-temperature PEM fuel cell, most efficient at part load
  values:
    efficiency:
      value: {0.63: 55 %, 1: 47.7 %}
      year: 2021
      source: "Calado 2021, equations 22 to 25; its step at 63 % load is a slope here"
    capex:
      value: 1100 EUR/kW
      year: 2030
      source: &fuel-cell "PyPSA technology-data, costs_2030: fuel cell"
    fixed_om: {value: 5 %, year: 2030, source: *fuel-cell}
    lifetime: {value: 10, year: 2030, source: *fuel-cell}
