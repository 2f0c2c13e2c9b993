"""The Parquet store, and the statistics, figures and report made from its records."""
