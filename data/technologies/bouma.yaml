# The three electrolysers of Bouma's table 4.5. Their capacity counts on the farm's side of the
# transformer, as in his table 4.1, so each curve is his equation 3.8, scaled to the nominal
# efficiency at full load, times the transformer's 98 %.

bouma-1:
  type: electrolyser
  description: Offshore PEM plant after low development, 64 % at full load
  values:
    capex:
      value: 2000 EUR/kW
      year: 2023
      source: "Bouma, TU Delft thesis, table 4.5: 1300 plus 700 for the balance of plant"
    efficiency:
      value: {0.05: 0.6040, 0.1: 0.7389, 0.15: 0.7412, 0.3: 0.7162, 0.5: 0.6861, 0.75: 0.6537, 1: 0.6272}
      year: 2023
      source: "Bouma, TU Delft thesis, equation 3.8, table 4.5 and section 3.6"
    stack:
      value: {life: 70000 h, cost: 650 EUR/kW}
      year: 2023
      source: "Bouma, TU Delft thesis, table 4.5 and section 3.3.4: half the electrolyser's cost"
    fixed_om: &upkeep {value: 1.5 %, year: 2023, source: "Bouma, TU Delft thesis, section 3.3.4"}
    min_load: &least {value: 5 %, year: 2023, source: "Bouma, TU Delft thesis, section 3.3.2"}
    must_run: &always {value: true, year: 2023, source: "Bouma, TU Delft thesis, section 3.3.2"}
    auxiliary: &auxiliary
      value: 0.57 kWh/kg
      year: 2023
      source: >-
        0.07 for water treatment (Bouma, TU Delft thesis, table 4.3) and 0.49 for compression
        from 30 to 75 bar (computed for the real gas; he gives 0.96), through the transformer

bouma-2:
  type: electrolyser
  description: Offshore PEM plant after moderate development, 67 % at full load
  values:
    capex:
      value: 1700 EUR/kW
      year: 2023
      source: "Bouma, TU Delft thesis, table 4.5: 1100 plus 600 for the balance of plant"
    efficiency:
      value: {0.05: 0.6323, 0.1: 0.7736, 0.15: 0.7759, 0.3: 0.7497, 0.5: 0.7182, 0.75: 0.6843, 1: 0.6566}
      year: 2023
      source: "Bouma, TU Delft thesis, equation 3.8, table 4.5 and section 3.6"
    stack:
      value: {life: 80000 h, cost: 550 EUR/kW}
      year: 2023
      source: "Bouma, TU Delft thesis, table 4.5 and section 3.3.4: half the electrolyser's cost"
    fixed_om: *upkeep
    min_load: *least
    must_run: *always
    auxiliary: *auxiliary

bouma-3:
  type: electrolyser
  description: Offshore PEM plant after high development, 70 % at full load
  values:
    capex:
      value: 1400 EUR/kW
      year: 2023
      source: "Bouma, TU Delft thesis, table 4.5: 900 plus 500 for the balance of plant"
    efficiency:
      value: {0.05: 0.6606, 0.1: 0.8082, 0.15: 0.8107, 0.3: 0.7833, 0.5: 0.7504, 0.75: 0.7150, 1: 0.6860}
      year: 2023
      source: "Bouma, TU Delft thesis, equation 3.8, table 4.5 and section 3.6"
    stack:
      value: {life: 90000 h, cost: 450 EUR/kW}
      year: 2023
      source: "Bouma, TU Delft thesis, table 4.5 and section 3.3.4: half the electrolyser's cost"
    fixed_om: *upkeep
    min_load: *least
    must_run: *always
    auxiliary: *auxiliary
