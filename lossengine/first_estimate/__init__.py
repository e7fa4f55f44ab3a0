"""`lossengine estimate` and `new --around`: ordinary scenarios, made from built-in data alone."""
