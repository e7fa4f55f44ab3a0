"""Building types, methods and consequences, as the tables that the kernel reads."""
