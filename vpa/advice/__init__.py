"""From an estimated stock to reference points, forecasts and quotas."""
