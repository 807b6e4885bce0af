# Gumaste 2025, tables 5.5 and 5.6. Each electrolyser brings its own cable to the converter.
name: Number and size of the electrolysers
hub: ../networks/nswph.yaml
sweep:
  size:
    180 MW: {assets.electrolyser.capacity: 180 MW, assets.interconnector.capacity: 180 MW}
    500 MW: {assets.electrolyser.capacity: 500 MW, assets.interconnector.capacity: 250 MW}
  number:
    0: {assets.electrolyser.capacity: 0, assets.interconnector.capacity: 0}
    1: {}
    2: {assets.electrolyser.capacity: {times: 2}, assets.interconnector.capacity: {times: 2}}
    3: {assets.electrolyser.capacity: {times: 3}, assets.interconnector.capacity: {times: 3}}
    4: {assets.electrolyser.capacity: {times: 4}, assets.interconnector.capacity: {times: 4}}
