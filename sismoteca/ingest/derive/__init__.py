"""What follows from the claims: stations, events, records and sites."""
