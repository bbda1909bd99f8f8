"""The files that a scenario can name: contacts, graphs, people, ages, matrices and data sets."""
