compressor-reciprocating:
  type: compressor
  description: Intercooled piston compressor behind a 30 bar electrolyser; give `outlet_pressure`
  values:
    inlet_pressure: {value: 30 bar, year: 2023, source: "Bouma, TU Delft thesis, section 3.5.1"}
    efficiency: {value: 70 %, year: 2023, source: "Bouma, TU Delft thesis, appendix I"}
    power_capex: {value: 2800 EUR/kW, year: 2023, source: "Bouma, TU Delft thesis, section 3.5.2"}
    fixed_om: {value: 3 %, year: 2023, source: "Bouma, TU Delft thesis, section 3.5.2"}
