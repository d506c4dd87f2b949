"""What riders pay in a design: their graphs, their routes and the cuts that they yield."""
