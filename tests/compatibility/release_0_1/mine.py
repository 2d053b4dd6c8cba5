import ceedkit


class Walker(ceedkit.Algorithm):
    population = 10
    step = 20.0

    def ask(self, search):
        return self.members.candidates + search.random.normal(0, self.step, self.members.candidates.shape)

    def tell(self, search, scored):
        self.members.improve(scored)
