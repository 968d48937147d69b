"""Tables, plots, graphs, reports and exported circuits."""
