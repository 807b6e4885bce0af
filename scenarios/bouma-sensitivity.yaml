# Bouma, table 4.4. The electrolyser and the cable are sized again in each case.
name: The hybrid farm, 15 % down and up
hub: ../networks/bouma.yaml
sensitivity:
  farm capacity:
    by: 15 %
    paths: [assets.wind.capacity, assets.export.capacity]
  farm cost: {by: 15 %, paths: assets.wind.capex}
  electrolyser cost:
    by: 15 %
    paths: [assets.electrolyser.capex, assets.electrolyser.stack.cost]
  stack life: {by: 15 %, paths: assets.electrolyser.stack.life}
  efficiency: {by: 15 %, paths: assets.electrolyser.efficiency}
  hydrogen price: {by: 15 %, paths: assets.hydrogen.price}
  power price: {by: 15 %, paths: assets.power.price}
columns:
  stack_years: assets.electrolyser.stack_years
solve: {gap: 0.05 %}
