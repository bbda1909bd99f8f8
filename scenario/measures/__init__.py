"""The interventions of a scenario: each is its section, and the lowering of that to rows."""
