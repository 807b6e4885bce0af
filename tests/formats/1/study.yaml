# Synthetic. Written for format 1, and never to be edited.
hub: hub.yaml
sweep:
  assets.hydrogen.price: [100, 200]
