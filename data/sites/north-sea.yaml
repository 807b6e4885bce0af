# Named places, in degrees (WGS 84). A site file refers to them by name.
sites:
  Dogger Bank NL:
    lon: 3.810
    lat: 55.399
    source: "Platform A12-CPP (weather station EHAK), which stands for the Dutch Dogger Bank in Wagener 2023"
  Southern North Sea II:
    lon: 4.898
    lat: 56.789
    source: "The Southern North Sea II storage study, 2022, chapter 5"
  Hollandse Kust Noord:
    lon: 4.293
    lat: 52.698
    source: "DTU Wind and Energy Systems, hydesign 1.7.0, example sites"
  Horns Rev:
    lon: 7.906
    lat: 55.530
    source: "DTU Wind and Energy Systems, hydesign 1.7.0, example sites"

# Coastal towns, not surveyed landfalls: a route ends on the open coast nearest to each.
# Which towns are listed is an assumption. Positions: GeoNames (CC BY 4.0), by its own number.
landings:
  Zeebrugge: {lon: 3.182, lat: 51.329, source: GeoNames 2783307}
  Hoek van Holland: {lon: 4.133, lat: 51.978, source: GeoNames 2754007}
  Wijk aan Zee: {lon: 4.594, lat: 52.494, source: GeoNames 2744484}
  Den Helder: {lon: 4.759, lat: 52.960, source: GeoNames 2757220}
  Roodeschool: {lon: 6.767, lat: 53.421, source: GeoNames 2747956}
  Dornum: {lon: 7.430, lat: 53.646, source: GeoNames 2935633}
  Wilhelmshaven: {lon: 8.104, lat: 53.548, source: GeoNames 2808720}
  Büsum: {lon: 8.858, lat: 54.134, source: GeoNames 2940669}
  Esbjerg: {lon: 8.452, lat: 55.470, source: GeoNames 2622447}
  Thyborøn: {lon: 8.212, lat: 56.698, source: GeoNames 2611738}
  Farsund: {lon: 6.805, lat: 58.095, source: GeoNames 3157799}
  Egersund: {lon: 6.000, lat: 58.451, source: GeoNames 3158792}
  Haugesund: {lon: 5.268, lat: 59.414, source: GeoNames 3153623}
  Ågotnes: {lon: 5.019, lat: 60.403, source: GeoNames 3163506}
  Peterhead: {lon: -1.784, lat: 57.505, source: GeoNames 2640351}
  Dunbar: {lon: -2.514, lat: 56.001, source: GeoNames 2650776}
  Blyth: {lon: -1.509, lat: 55.127, source: GeoNames 2655315}
  Redcar: {lon: -1.060, lat: 54.617, source: GeoNames 2639563}
  Easington: {lon: 0.115, lat: 53.654, source: GeoNames 2650519}
  Great Yarmouth: {lon: 1.731, lat: 52.608, source: GeoNames 2647984}

ports:
  Ostend: {lon: 2.927, lat: 51.216, source: GeoNames 2789786}
  IJmuiden: {lon: 4.610, lat: 52.460, source: GeoNames 2753376}
  Delfzijl: {lon: 6.918, lat: 53.330, source: GeoNames 2757340}
  Cuxhaven: {lon: 8.699, lat: 53.868, source: GeoNames 2939658}
  Esbjerg: {lon: 8.452, lat: 55.470, source: GeoNames 2622447}
  Stavanger: {lon: 5.733, lat: 58.970, source: GeoNames 3137115}
  Aberdeen: {lon: -2.098, lat: 57.144, source: GeoNames 2657832}
  Hull: {lon: -0.335, lat: 53.745, source: GeoNames 2645425}
