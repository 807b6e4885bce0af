# Bouma, figure 4.3: the two connections add up to the farm. At 950 MW the cable of 50 MW is
# just enough for the electrolyser's minimum load in a calm.
name: Electrolyser and cable that add up to the farm
hub: ../networks/bouma.yaml
together:
  assets.electrolyser.capacity: {from: 0, to: 950, step: 10}
  assets.export.capacity: {from: 1000, to: 50, step: -10}
columns:
  stack_years: assets.electrolyser.stack_years
solve: {gap: 0.01 %}
