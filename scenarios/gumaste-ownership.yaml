# Gumaste 2025, tables 5.1, 5.2 and 5.9. The hub is the same in every case: only the split changes.
name: Who owns what, and at which price they trade
hub: ../networks/nswph.yaml
sweep:
  ownership:
    separate:
      assets.wind_e.owner: [wind 1, wind 2]
      assets.wind_h2.owner: [hydrogen wind 1, hydrogen wind 2, hydrogen wind 3, hydrogen wind 4]
      assets.electrolyser.owner: [electrolyser 1, electrolyser 2, electrolyser 3, electrolyser 4]
    combined:
      assets.wind_e.owner: [wind 1, wind 2]
      assets.wind_h2.owner: &combined [combined 1, combined 2, combined 3, combined 4]
      assets.electrolyser.owner: *combined
    clustered:
      assets.wind_e.owner: &clusters [cluster 1, cluster 2, cluster 3, cluster 4]
      assets.wind_h2.owner: *clusters
      assets.electrolyser.owner: *clusters
  finance.settlement: [onshore, hub]
columns: [congestion_rent]
