"""An algorithm of your own. Run this file, or `ceedkit solve sinha_13 --method examples/jaya.py:Jaya`."""

import ceedkit


class Jaya(ceedkit.Algorithm):
    """Move towards the best member and away from the worst."""

    population = 30
    crossover = 0.3  # a parameter: change it with --set crossover=0.5

    def ask(self, search):
        outputs, fitness = self.members.candidates, self.members.fitness
        best, worst = outputs[fitness.argmin()], outputs[fitness.argmax()]
        towards, away, chance = search.random.random((3, *outputs.shape))
        steps = towards * (best - outputs) - away * (worst - outputs)
        return outputs + steps * (chance < self.crossover)

    def tell(self, search, scored):
        self.members.improve(scored)


if __name__ == "__main__":
    result = ceedkit.solve("sinha_13", method=Jaya, evaluations=20_000, polish="final", certify=True)
    for stage in result.stages:
        print(f"{stage.name:8} {stage.objective:10.2f} {stage.evaluations:6} evaluations")
    print(result.message)
