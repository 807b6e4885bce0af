# The sizes that Wagener (2023) gets from a rule, beside those with the best NPV.
# The wind is synthetic.
name: The sizing rule against optimal sizing
solve: {gap: 1 %}  # proving 0.2 % for a sized stack with standby takes minutes
cases:
  AEB by the rule: {hub: ../networks/wagener-aeb-2030.yaml}
  AEB sized:
    hub: ../networks/wagener-aeb-2030.yaml
    assets.electrolyser.capacity: {min: 8 MW, max: 15 MW}
    assets.battolyser.capacity: {max: 7 MW}
  AEV by the rule: {hub: ../networks/wagener-aev-2030.yaml}
  AEV sized:
    hub: ../networks/wagener-aev-2030.yaml
    assets.electrolyser.capacity: {min: 8 MW, max: 15 MW}
    assets.battery.capacity: {max: 30 MWh}
  B sized:
    hub: ../networks/wagener-b-2030.yaml
    assets.battolyser.capacity: {max: 20 MW}
columns:
  longest calm: assets.wind.calms.longest_hours
  rule electrolyser: assets.wind.sizing_rule.electrolyser
  rule storage power: assets.wind.sizing_rule.storage_power
  rule storage energy: assets.wind.sizing_rule.storage_energy
