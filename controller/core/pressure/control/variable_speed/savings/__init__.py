"""The savings that lie over plain control, and the monitor that withdraws them."""
