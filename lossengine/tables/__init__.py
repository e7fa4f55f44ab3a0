"""Tables, settings and XML as people save them."""
