"""`lossengine plan`: which buildings to strengthen first, within a budget."""
