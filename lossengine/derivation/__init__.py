"""`lossengine derive`: building types from pushover curves and simplified models."""
