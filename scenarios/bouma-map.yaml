# Bouma, figure 4.2. The least cable keeps the largest electrolyser at its minimum load in a calm.
name: Electrolyser against cable
hub: ../networks/bouma.yaml
sweep:
  assets.electrolyser.capacity: {from: 0, to: 1200, step: 200}
  assets.export.capacity: [65, 200, 400, 600, 800, 1000]
