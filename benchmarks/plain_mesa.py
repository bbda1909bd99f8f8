"""An SIR model as Mesa's tutorial would have it: every agent steps every day."""

import mesa

SUSCEPTIBLE, INFECTIOUS, RECOVERED = range(3)


class Person(mesa.Agent):
    def __init__(self, model: "Epidemic") -> None:
        super().__init__(model)
        self.state = self.next_state = SUSCEPTIBLE
        self.neighbours: list[Person] = []

    def step(self) -> None:
        if self.state != INFECTIOUS:
            return
        for other in self.neighbours:
            if other.state == SUSCEPTIBLE and self.random.random() < self.model.infection:
                other.next_state = INFECTIOUS
        if self.random.random() < self.model.recovery:
            self.next_state = RECOVERED

    def advance(self) -> None:
        self.state = self.next_state


class Epidemic(mesa.Model):
    def __init__(
        self, neighbours: list[list[int]], cases: int, infection: float, recovery: float, rng: int
    ) -> None:
        super().__init__(rng=rng)
        self.infection, self.recovery = infection, recovery
        people = [Person(self) for _ in neighbours]
        for person, others in zip(people, neighbours, strict=True):
            person.neighbours = [people[other] for other in others]
        for person in self.random.sample(people, cases):
            person.state = person.next_state = INFECTIOUS
        self.datacollector = mesa.DataCollector({"counts": Epidemic.counts})

    def counts(self) -> list[int]:
        states = self.agents.get("state")
        return [states.count(state) for state in (SUSCEPTIBLE, INFECTIOUS, RECOVERED)]

    def step(self) -> None:
        self.agents.do("step")
        self.agents.do("advance")
        self.datacollector.collect(self)
