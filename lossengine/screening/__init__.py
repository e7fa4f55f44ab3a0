"""`lossengine screen`: the Greek and Japanese hand checks that rank concrete buildings."""
