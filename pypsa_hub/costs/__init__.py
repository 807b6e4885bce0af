"""What capacity costs over the years: pure arithmetic for the objective and the accounts."""
