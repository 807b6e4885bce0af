name: A design from one year, run in four
hub: ../networks/nswph.yaml
design: {}
together:
  assets.wind_e.profile.year: &years [2019, 2021, 2022, 2023]
  assets.wind_h2.profile.year: *years
  assets.power.price.year: *years
