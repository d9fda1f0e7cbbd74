"""A flight simulator for new staff: the real engine, a simulated participant, and faults."""
