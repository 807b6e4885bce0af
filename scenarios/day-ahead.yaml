# With torch installed, add `vmd-cnn: {operation.forecast: vmd-cnn}`.
name: What a forecast is worth (synthetic data)
hub: ../networks/day-ahead.yaml
sweep:
  forecast:
    perfect: {operation.forecast: perfect}
    statistical: {operation.forecast: statistical}
    persistence: {operation.forecast: persistence}
columns:
  lost_npv: operation.lost_npv
  imbalance_mwh: operation.markets.power.imbalance_mwh
  imbalance_cost: operation.markets.power.imbalance_cost
  wind_rmse: operation.forecasts.wind.rmse
  wind_mae: operation.forecasts.wind.mae
  price_rmse: operation.forecasts.power.rmse
  price_mae: operation.forecasts.power.mae
  rfnbo_share: rfnbo.share
  equity_irr: equity_irr
