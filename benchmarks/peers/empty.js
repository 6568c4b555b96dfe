// Empty on purpose: the time that Node takes to start and stop.
