# Where in the North Sea to build, and what to export. It runs offline on a real coastline.
# Every layer called `synthetic` is invented: docs/siting.md shows how to put real ones in.
name: North Sea siting (synthetic layers)
hub: ../networks/north-sea-site.yaml
grid: {bounds: [-3, 51.2, 9.5, 61], cell: 20 km}
sites: [Dogger Bank NL, Southern North Sea II, Horns Rev]

layers:
  depth: synthetic
  wind: synthetic
  eez: synthetic
  salt: synthetic
  pipelines: synthetic
  ports: [Ostend, IJmuiden, Delfzijl, Cuxhaven, Esbjerg, Stavanger, Aberdeen, Hull]
exclusions:
  reserves: {synthetic: true, buffer: 2 km}
  farms: {synthetic: true, buffer: 1 km}
  shipping: {synthetic: true, buffer: 6 km, routes: cross}
shore_distance: 22 km

routes:
  reach: {hvac: 100 km}  # Wagener 2023, section 2.1

# The template's electrolyser is priced for a platform. The other two prices are assumptions.
concepts:
  electricity:
  onshore: {assets.electrolyser.capex: 1800 EUR/kW}
  offshore:
  in-turbine: {assets.electrolyser.capex: 2400 EUR/kW}
  hybrid:

choose: {count: 3, spacing: 150 km}
