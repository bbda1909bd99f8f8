"""The R0 at which outbreaks begin, from the equations linearised where everyone is susceptible."""
