"""What is measured on events: bounds, properties, summaries and coupling."""
