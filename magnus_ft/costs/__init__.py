"""Counts rolled up from call graphs, and what they mean in T gates and hardware."""
