name: The wind capacity that a given cavern volume can firm for a whole year
hub: ../networks/snii-intervals.yaml
break_even:
  firmed wind:
    vary: [assets.wind.capacity, assets.array.capacity, assets.electrolyser.capacity]
    between: [100 MW, 20 GW]
    where: assets.cavern.volume_m3
    equals: 1200000  # the offshore caverns that the study cites as planned
