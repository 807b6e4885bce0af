# Wagener (2023), figures 4.13 and 4.14: what moves the LCOH of system AEB. The wind is synthetic.
name: Sensitivities of an off-grid turbine with an electrolyser and a battolyser
cases:
  AEB 2030: {hub: ../networks/wagener-aeb-2030.yaml}
  AEB 2050: {hub: ../networks/wagener-aeb-2050.yaml}
sensitivity:
  assets.wind.capex: 50 %
  assets.wind.fixed_om: 50 %
  assets.electrolyser.capex: 50 %
  assets.battolyser.capex: 50 %
  finance.discount_rate: 50 %
