# Wagener (2023), figures 4.7 to 4.10: the battolyser cost at which two systems make hydrogen
# equally cheaply. The wind is synthetic.
name: What a battolyser may cost
cases:
  AEB 2030: {hub: ../networks/wagener-aeb-2030.yaml}
  AEV 2030: {hub: ../networks/wagener-aev-2030.yaml}
  B 2030: {hub: ../networks/wagener-b-2030.yaml}
  AEB 2050: {hub: ../networks/wagener-aeb-2050.yaml}
  AEV 2050: {hub: ../networks/wagener-aev-2050.yaml}
  B 2050: {hub: ../networks/wagener-b-2050.yaml}
break_even:
  against a flow battery in 2030: &search
    vary: assets.battolyser.capex
    between: [10 EUR/kW, 1000 EUR/kW]
    where: lcoh
    tie: {case: [AEB 2030, AEV 2030]}
  against a flow battery in 2050: {<<: *search, tie: {case: [AEB 2050, AEV 2050]}}
  alone in 2030: {<<: *search, tie: {case: [B 2030, AEB 2030]}}
  alone in 2050: {<<: *search, tie: {case: [B 2050, AEB 2050]}}
