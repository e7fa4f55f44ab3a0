"""What the report, the plots and the exports share: labels, regional figures and map classes."""
