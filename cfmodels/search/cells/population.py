"""Annealing that goes on from several plans, since the best alone ends in the first good basin."""

from collections.abc import Sequence

from cfmodels.search.cells.cell_annealing import Annealer, RoundResult

# So many plans are kept and reheated, each replaced only by its own offspring or by a fresh one.
POPULATION = 6


class PopulationAnnealer(Annealer):
    """A search in which one round of four starts afresh, and one goes on from the best plan."""

    population: Sequence[RoundResult] = ()

    def _position(self, slot: int) -> int | None:
        if slot % 4 == 0 or not self.population:
            return None
        return 0 if slot % 4 == 1 else (2 * self.generations + slot) % len(self.population)

    def _parent(self, slot: int) -> RoundResult | None:
        """The plan that a slot goes on from; None for a fresh start."""
        position = self._position(slot)
        return None if position is None else self.population[position]

    def _update_population(self, results: list[RoundResult]) -> None:
        population = list(self.population)
        for slot, result in enumerate(results):
            if (parent := self._position(slot)) is None:
                population += [result] * (result.score > 0)
            elif result.rank <= population[parent].rank:
                population[parent] = result
        distinct = {
            round(own.score, 7): own for own in sorted(population, key=lambda r: r.rank)[::-1]
        }
        self.population = sorted(distinct.values(), key=lambda result: result.rank)[:POPULATION]
